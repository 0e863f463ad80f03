//! The past of a run, from which any recent state can be rebuilt.
//!
//! Instructions are deterministic and counted exactly, so it is enough to keep a few snapshots and
//! the effects of everything else: services, the clock, the debugger's changes. A replay applies
//! those effects and never calls the environment, so nothing is read or printed twice.

mod log;
mod player;
mod snapshot;
#[cfg(test)]
mod tests;

pub use player::{Player, Stride};

use log::{Before, EffectLog};
use s360jit_guest::{AddressRange, Guest};
use snapshot::Snapshot;
use std::time::{Duration, Instant};

/// How much of the past to keep, and how much to pay for quick access to it.
#[derive(Clone, Copy)]
pub struct Retention {
    /// At least this many bytes of the latest effects are kept, and at most twice as many.
    effect_bytes: u64,
    /// The run goes on for this many times the cost of a snapshot before the next.
    snapshot_spacing: u32,
    max_snapshots: usize,
    max_snapshot_bytes: usize,
}

impl Retention {
    /// Nothing but the start, from which no replay is possible.
    pub const NONE: Self =
        Self { effect_bytes: 0, snapshot_spacing: 0, max_snapshots: 0, max_snapshot_bytes: 0 };
    /// Enough to explain how a run ended.
    pub const RUN: Self = Self {
        effect_bytes: 8 << 20,
        snapshot_spacing: 100,
        max_snapshots: 4,
        max_snapshot_bytes: 64 << 20,
    };
    /// Enough to move about in a run without waiting.
    pub const DEBUG: Self = Self {
        effect_bytes: 128 << 20,
        snapshot_spacing: 20,
        max_snapshots: 256,
        max_snapshot_bytes: 256 << 20,
    };
}

/// The assumed cost of the first snapshot, which touches every page for the first time.
const FIRST_SNAPSHOT_COST: Duration = Duration::from_millis(4);

pub struct History {
    retention: Retention,
    log: EffectLog,
    /// In order of time. The first is the oldest state that can be rebuilt.
    snapshots: Vec<Snapshot>,
    /// The snapshot that will be the oldest once more effects are forgotten. It is chosen by
    /// their volume and never by the clock, so every engine remembers the same stretch.
    next_oldest: usize,
    next_snapshot_due: Instant,
    journal: Vec<AddressRange>,
}

impl History {
    /// The history of a guest that was loaded by storing into `written`.
    pub fn new(guest: &Guest, written: &[AddressRange], retention: Retention) -> Self {
        Self {
            retention,
            log: EffectLog::default(),
            snapshots: vec![Snapshot::of_loaded(guest, written)],
            next_oldest: 0,
            next_snapshot_due: Instant::now() + FIRST_SNAPSHOT_COST * retention.snapshot_spacing,
            journal: Vec::new(),
        }
    }

    /// The lowest instruction count that can be revisited.
    pub fn earliest(&self) -> u64 {
        self.snapshots[0].cpu.instructions
    }

    /// Lets `action` change the guest of a player that is at the end of history, and records it.
    pub fn record<T>(&mut self, player: &mut Player, action: impl FnOnce(&mut Guest) -> T) -> T {
        let guest = &mut player.guest;
        if self.retention.max_snapshots == 0 {
            return action(guest);
        }
        let before = Before::of(guest);
        let outer = guest.storage.replace_journal(Some(std::mem::take(&mut self.journal)));
        let result = action(guest);
        self.journal = guest.storage.replace_journal(None).unwrap_or_default();
        self.log.push(&before, guest, &self.journal);
        guest.storage.replace_journal(outer.map(|outer| [&outer[..], &self.journal].concat()));
        self.journal.clear();
        player.cursor = self.log.end();

        let kept_from = self.snapshots[self.next_oldest].cursor;
        if player.cursor.bytes_since(kept_from) > self.retention.effect_bytes {
            self.snapshots.drain(..self.next_oldest);
            self.log.forget_before(kept_from);
            self.next_oldest = self.snapshots.len();
            self.take_snapshot(player);
        }
        result
    }

    /// Takes a snapshot of a player at the end of history, if the last was long enough ago.
    pub fn snapshot_if_due(&mut self, player: &Player, now: Instant) {
        if now >= self.next_snapshot_due {
            self.take_snapshot(player);
        }
    }

    /// Takes a snapshot from which a replay is sure to start, if `saved` is worth its cost.
    pub fn snapshot_to_save(&mut self, player: &Player, saved: Duration) {
        if saved > 2 * FIRST_SNAPSHOT_COST {
            self.take_snapshot(player);
        }
    }

    /// Makes a player's moment the end of history. Returns how many effects came after it.
    pub fn forget_future(&mut self, player: &Player) -> usize {
        let effects = self.log.count_from(player.cursor);
        self.log.forget_from(player.cursor);
        self.snapshots.retain(|snapshot| snapshot.cpu.instructions <= player.instructions());
        if self.next_oldest >= self.snapshots.len() {
            self.next_oldest = 0;
        }
        effects
    }

    fn take_snapshot(&mut self, player: &Player) {
        if self.retention.max_snapshots == 0 {
            return;
        }
        let started = Instant::now();
        self.snapshots.push(Snapshot::take(&player.guest, player.cursor, self.snapshots.last()));
        while self.is_over_budget() && self.thin_out() {}
        let now = Instant::now();
        self.next_snapshot_due = now + (now - started) * self.retention.snapshot_spacing;
    }

    fn is_over_budget(&self) -> bool {
        self.snapshots.len() > self.retention.max_snapshots
            || self.snapshots.iter().map(Snapshot::size).sum::<usize>()
                > self.retention.max_snapshot_bytes
    }

    /// Drops the snapshot that leaves the smallest gap for its age, if any can be spared.
    fn thin_out(&mut self) -> bool {
        let count = |index: usize| self.snapshots[index].cpu.instructions as f64;
        let last = self.snapshots.len() - 1;
        let loss =
            |index| (count(index + 1) - count(index - 1)) / (count(last) - count(index) + 1.0);
        let spare = (1..last).filter(|&index| index != self.next_oldest);
        let Some(index) = spare.min_by(|&a, &b| loss(a).total_cmp(&loss(b))) else { return false };
        self.snapshots.remove(index);
        self.next_oldest -= usize::from(index < self.next_oldest);
        true
    }

    fn snapshot_before(&self, instructions: u64) -> &Snapshot {
        let later = self.snapshots.partition_point(|shot| shot.cpu.instructions <= instructions);
        &self.snapshots[later.saturating_sub(1)]
    }
}
