//! Time, and the timers that follow it.
//!
//! Time is the instruction count plus whatever the CPU has waited. It is kept in the units of the
//! time-of-day clock, and wraps as that does.

use s360jit_guest::{ConditionCode, Cpu, External, Guest, Timer};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

pub const MICROSECOND: u64 = 1 << 12;
pub const MILLISECOND: u64 = 1000 * MICROSECOND;
pub const SECOND: u64 = 1000 * MILLISECOND;
pub const DAY: u64 = 86_400 * SECOND;
const FROM_1900_TO_1970: Duration = Duration::from_secs(25_567 * 86_400);

/// An instruction's time when nothing else moves the clock: 256 million of them take a second.
const INSTRUCTION: u64 = MICROSECOND / 256;
/// An instruction's time when the clock follows the host's, which it must then never outrun.
const BRIEFEST_INSTRUCTION: u64 = 1;

const INTERVAL_TIMER_LOCATION: u32 = 80;
/// The interval timer loses one in its last bit this often, and so 300 a second in bit 23.
pub const INTERVAL_PERIOD: u64 = SECOND / 76_800;
/// The CPU is stopped to bring it up to date only after so many steps.
const STEPS_AT_ONCE: u64 = 0x100;

/// What the time-of-day clock reads at a moment.
pub fn clock_reading(moment: SystemTime) -> u64 {
    units(moment.duration_since(UNIX_EPOCH - FROM_1900_TO_1970).unwrap_or_default())
}

pub fn units(duration: Duration) -> u64 {
    (duration.as_micros() as u64).wrapping_mul(MICROSECOND)
}

pub struct Timers {
    /// When the machine started, if it keeps up with the host's clock.
    host_start: Option<Instant>,
    /// The time that was skipped, and that which was gained to keep up with the host.
    skipped: u64,
    gained: u64,
    /// The clock's reading at time 0.
    clock_origin: u64,
    comparator: u64,
    /// When the CPU timer reaches 0.
    cpu_timer_end: u64,
    /// When the interval timer next counts, if the machine has one.
    interval_due: Option<u64>,
}

impl Timers {
    pub fn new(clock: u64, follows_host: bool, has_interval_timer: bool) -> Self {
        Self {
            host_start: follows_host.then(Instant::now),
            skipped: 0,
            gained: 0,
            clock_origin: clock,
            comparator: 0,
            cpu_timer_end: 0,
            interval_due: has_interval_timer.then_some(INTERVAL_PERIOD),
        }
    }

    /// An initial CPU reset.
    pub fn reset(&mut self, cpu: &Cpu) {
        (self.comparator, self.cpu_timer_end) = (0, self.now(cpu));
    }

    /// Lets some time pass at once.
    pub fn skip(&mut self, time: u64) {
        self.skipped = self.skipped.wrapping_add(time);
    }

    /// Lets some time pass at once, which the host's clock may make up for later.
    pub fn hurry(&mut self, time: u64) {
        self.gained = self.gained.wrapping_add(time);
    }

    /// Catches up with the host's clock, if that is followed.
    ///
    /// While the CPU is stopped, only the time-of-day clock moves.
    pub fn follow_host(&mut self, cpu: &Cpu, is_stopped: bool) {
        let Some(start) = self.host_start else { return };
        let host = units(start.elapsed()).wrapping_add(self.skipped);
        let lag = until(host, self.now(cpu));
        self.gained = self.gained.wrapping_add(lag);
        if is_stopped {
            self.cpu_timer_end = self.cpu_timer_end.wrapping_add(lag);
            self.interval_due = self.interval_due.map(|due| due.wrapping_add(lag));
        }
    }

    /// Carries out SCK, SCKC or SPT.
    pub fn set(&mut self, timer: Timer, value: u64, cpu: &mut Cpu) {
        self.follow_host(cpu, false);
        let now = self.now(cpu);
        match timer {
            Timer::Clock => {
                self.clock_origin = value.wrapping_sub(now);
                cpu.psw.cc = ConditionCode::Zero;
            }
            Timer::Comparator => self.comparator = value,
            Timer::Cpu => self.cpu_timer_end = now.wrapping_add(value),
        }
    }

    /// What STCK, STCKC or STPT stores.
    pub fn read(&mut self, timer: Timer, cpu: &Cpu) -> [u8; 8] {
        self.follow_host(cpu, false);
        let value = match timer {
            Timer::Clock => self.clock(cpu),
            Timer::Comparator => self.comparator,
            Timer::Cpu => self.cpu_timer_end.wrapping_sub(self.now(cpu)),
        };
        value.to_be_bytes()
    }

    /// Brings the interval timer and the pending interruptions up to the present.
    pub fn update(&mut self, guest: &mut Guest) {
        let now = self.now(&guest.cpu);
        if let Some(due) = self.interval_due.filter(|&due| until(due, now) == 0) {
            let steps = now.wrapping_sub(due) / INTERVAL_PERIOD + 1;
            self.interval_due = Some(due.wrapping_add(steps * INTERVAL_PERIOD));
            let value = u32::from_be_bytes(guest.read_low(INTERVAL_TIMER_LOCATION));
            let left = value.wrapping_sub(steps as u32);
            guest.write_low(INTERVAL_TIMER_LOCATION, &left.to_be_bytes());
            if steps >= steps_to_negative(value) {
                guest.cpu.pending.set(External::IntervalTimer, true);
            }
        }
        for (source, time) in self.deadlines(&guest.cpu) {
            guest.cpu.pending.set(source, time == 0);
        }
    }

    /// The instruction count at which [`Self::update`] next has something to do.
    pub fn next_event(&self, cpu: &Cpu) -> u64 {
        let interval = self.interval_due.map_or(u64::MAX, |due| {
            until(due, self.now(cpu)) + (STEPS_AT_ONCE - 1) * INTERVAL_PERIOD
        });
        let times = self.deadlines(cpu).map(|(_, time)| time).into_iter().filter(|&time| time != 0);
        let time = times.fold(interval, u64::min);
        cpu.instructions.saturating_add(time.div_ceil(self.instruction_time()))
    }

    /// The time until a timer interrupts the CPU under its present masks, if one ever will.
    pub fn until_interruption(&self, guest: &Guest) -> Option<u64> {
        let cpu = &guest.cpu;
        let interval = self.interval_due.map(|due| {
            let value = guest.storage.word(cpu.prefix + INTERVAL_TIMER_LOCATION);
            let time = until(due, self.now(cpu)) + (steps_to_negative(value) - 1) * INTERVAL_PERIOD;
            (External::IntervalTimer, time)
        });
        let all = self.deadlines(cpu).into_iter().chain(interval);
        all.filter(|&(source, _)| cpu.is_external_enabled(source)).map(|(_, time)| time).min()
    }

    /// The time until the clock passes the comparator, and until the CPU timer is negative.
    fn deadlines(&self, cpu: &Cpu) -> [(External, u64); 2] {
        let to_comparator = self.comparator.checked_sub(self.clock(cpu));
        let cpu_timer = u64::try_from(self.cpu_timer_end.wrapping_sub(self.now(cpu)) as i64).ok();
        let past = |time: Option<u64>| time.map_or(0, |time| time.saturating_add(1));
        [(External::ClockComparator, past(to_comparator)), (External::CpuTimer, past(cpu_timer))]
    }

    fn clock(&self, cpu: &Cpu) -> u64 {
        self.clock_origin.wrapping_add(self.now(cpu))
    }

    fn now(&self, cpu: &Cpu) -> u64 {
        let running = cpu.instructions.wrapping_mul(self.instruction_time());
        running.wrapping_add(self.skipped).wrapping_add(self.gained)
    }

    fn instruction_time(&self) -> u64 {
        if self.host_start.is_some() { BRIEFEST_INSTRUCTION } else { INSTRUCTION }
    }
}

/// The time from `now` to `then`, or 0 if that is past.
fn until(then: u64, now: u64) -> u64 {
    (then.wrapping_sub(now) as i64).max(0) as u64
}

/// The interval timer interrupts as it passes below 0. A negative one must first go all round.
fn steps_to_negative(value: u32) -> u64 {
    u64::from(value) + 1
}
