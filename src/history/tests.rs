use super::*;
use crate::Engine;
use crate::engine::Executor;
use s360jit_guest::{Address, Arch, Cpu, Exit, Gpr, Model};

const TIGHT: Retention = Retention {
    effect_bytes: 2000,
    snapshot_spacing: 0,
    max_snapshots: 5,
    max_snapshot_bytes: 1 << 20,
};
const START: Address = Address::new(0x400);
const INPUT: Address = Address::new(0x800);
const SUM: Address = Address::new(0x804);

/// `SVC 1`, `A 2,INPUT`, `AR 2,0`, `ST 2,SUM`, `B START`.
const ADDER: [u8; 16] = [0x0A, 1, 0x5A, 0x20, 8, 0, 0x1A, 0x20, 0x50, 0x20, 8, 4, 0x47, 0xF0, 4, 0];

fn state(player: &Player) -> (Cpu, u32, u32) {
    (player.guest.cpu, player.guest.storage.word(INPUT), player.guest.storage.word(SUM))
}

/// Runs the adder on input that a replay could not guess, and returns its state at every moment.
fn record(instructions: u64) -> (History, Player, Vec<(Cpu, u32, u32)>) {
    let mut guest = Guest::new(Model::bare(Arch::S370));
    let ((), written) = guest.record_writes(|guest| guest.storage.write(START, &ADDER));
    guest.cpu.psw.address = START;
    let mut history = History::new(&guest, &written, TIGHT);
    let mut player =
        Player::new(guest, Executor::new(Engine::Jit, s360jit_jit::Options::default()));
    let mut states = vec![state(&player)];
    for count in 1..=instructions as u32 {
        if player.execute(Stride::Step).unwrap() == Exit::Svc(1) {
            history.record(&mut player, |guest| {
                guest.storage.set_word(INPUT, count.wrapping_mul(0x9E37_79B9));
                (guest.cpu[Gpr::R0], guest.cpu.fpr[1]) = (count, count.into());
            });
        }
        if count % 37 == 0 {
            history.snapshot_if_due(&player, Instant::now());
        }
        states.push(state(&player));
    }
    (history, player, states)
}

#[test]
fn every_kept_moment_is_rebuilt_in_any_order_from_bounded_memory() {
    let (history, mut player, states) = record(1500);
    let earliest = history.earliest();
    assert!((1000..1400).contains(&earliest), "{earliest}");
    assert!(history.snapshots.len() <= TIGHT.max_snapshots);
    for moment in (0..60).map(|step| earliest + step * 101 % (1501 - earliest)) {
        player.seek(&history, moment).unwrap();
        assert_eq!(state(&player), states[moment as usize]);
        assert_eq!(state(&player.fork(&history, moment).unwrap()), states[moment as usize]);
    }
    player.seek(&history, 0).unwrap();
    assert_eq!(state(&player), states[earliest as usize]);
}

#[test]
fn a_change_in_the_past_replaces_the_future() {
    let (mut history, mut player, states) = record(150);
    player.seek(&history, 102).unwrap();
    assert_eq!(history.forget_future(&player), 9);
    history.record(&mut player, |guest| guest.storage.set_word(SUM, 7));
    player.seek(&history, 101).unwrap();
    assert_eq!(state(&player), states[101]);
    player.seek(&history, 103).unwrap();
    assert_eq!(state(&player), (states[103].0, states[103].1, 7));
}

#[test]
fn a_change_may_lie_in_the_oldest_part_of_a_past_that_has_been_trimmed() {
    let (mut history, mut player, states) = record(1500);
    let moment = history.earliest().next_multiple_of(5) + 12;
    player.seek(&history, moment).unwrap();
    assert_eq!(history.forget_future(&player) as u64, (1500 - moment) / 5);
    history.record(&mut player, |guest| guest.storage.set_word(SUM, 7));
    player.seek(&history, moment - 10).unwrap();
    assert_eq!(state(&player), states[moment as usize - 10]);
    player.seek(&history, moment + 1).unwrap();
    let (cpu, input, _) = states[moment as usize + 1];
    assert_eq!(state(&player), (cpu, input, 7));
}
