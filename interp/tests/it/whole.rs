//! What a whole machine does across several instructions, and what Hercules cannot show.

use s360jit_guest::{
    Access, Address, Arch, Denied, Exit, External, Facility, Guest, Hardware, InterruptionClass,
    Model, ProgramCheck, Psw, StorageKey,
};
use s360jit_interp::run;
use s360jit_testkit::{hex, to_hex};

const STORAGE: u32 = 0x4_0000;
const SEGMENTS: u32 = 0x2000;
const PAGES: u32 = 0x2800;
const VIRTUAL: u64 = 0x0408_0000_0000_1000;
const REAL: u64 = 0x0008_0000_0000_1000;
const DISABLED_WAIT: &str = "000A0000 00000000";

struct Whole(Guest);

impl Whole {
    /// `code` is at X'1000'. Sixteen pages of 4 KiB are where they seem to be, and no others exist.
    fn new(psw: u64, code: &str) -> Self {
        let hardware = Hardware { storage_size: STORAGE, cpu_id: 0 };
        let mut machine = Self(Guest::new(Model::whole(Arch::S370, hardware)));
        machine.put(0x1000, code);
        machine.put(88, &DISABLED_WAIT.repeat(5));
        machine.put(SEGMENTS, &format!("F0{PAGES:06X}{}", "00000001".repeat(15)));
        machine.put(PAGES, &(0..16).map(|page| format!("0{page:02X}0")).collect::<String>());
        let cpu = &mut machine.0.cpu;
        (cpu.psw, cpu.control[0], cpu.control[1]) = (Psw::from_bits(psw), 0x0080_00E0, SEGMENTS);
        machine
    }

    fn put(&mut self, at: u32, bytes: &str) {
        self.0.storage.write(Address::new(at), &hex(bytes));
    }

    fn get(&self, at: u32, length: usize) -> String {
        to_hex(self.0.storage.field(Address::new(at), length))
    }

    fn with_registers(mut self, first: usize, values: &[u32]) -> Self {
        self.0.cpu.gpr[first..][..values.len()].copy_from_slice(values);
        self
    }

    fn run(&mut self, instructions: u64) -> Exit {
        let until = self.0.cpu.instructions + instructions;
        run(&mut self.0, until)
    }

    fn key(&self, at: u32) -> u8 {
        self.0.storage.keys().get(Address::new(at)).bits()
    }

    /// Maps a page, and goes back to the instruction that wanted it.
    fn page_in(&mut self, page: u32, entry: &str) {
        self.put(PAGES + 2 * page, entry);
        self.0.cpu.psw = Psw::from_bits(self.0.storage.doubleword(Address::new(40)));
    }
}

#[test]
fn a_store_into_a_page_or_segment_entry_takes_effect_at_once() {
    // L 2,0(,5); STH 6,0(,7); L 3,0(,5); MVI 3(8),1
    let mut machine = Whole::new(VIRTUAL, "58205000 40607000 58305000 92018003")
        .with_registers(5, &[0x5000, 0x0200, PAGES + 10, SEGMENTS]);
    machine.put(0x5000, "11111111");
    machine.put(0x2_0000, "22222222");
    assert_eq!(machine.run(9), Exit::Wait);
    assert_eq!(machine.0.cpu.gpr[2..4], [0x1111_1111, 0x2222_2222]);
    assert_eq!(machine.get(40, 8), "0408000000001010");
    assert_eq!(machine.get(142, 6), "001000001000");
}

#[test]
fn each_of_many_address_spaces_keeps_its_own_pages() {
    let mut machine = Whole::new(VIRTUAL, "58205000").with_registers(5, &[0x2000]);
    for space in (0..40).chain(0..40) {
        let (segments, frame) = (0x3000 + 0x80 * space, 0x10 + space);
        machine.put(segments, &format!("F0{:06X}", segments + 0x40));
        machine.put(segments + 0x40, &format!("0000 0010 {frame:03X}0"));
        machine.put(frame << 12, &format!("{space:08X}"));
        (machine.0.cpu.psw, machine.0.cpu.control[1]) = (Psw::from_bits(VIRTUAL), segments);
        assert_eq!((machine.run(1), machine.0.cpu.gpr[2]), (Exit::Limit, space));
    }
}

#[test]
fn mvcl_goes_on_where_a_page_fault_stopped_it() {
    let mut machine =
        Whole::new(VIRTUAL, "0E24").with_registers(2, &[0x5FFC, 12, 0x400, 0x4000_0008]);
    machine.put(0x400, "0102030405060708");
    machine.put(PAGES + 12, "0008");
    assert_eq!(machine.run(1), Exit::Wait);
    assert_eq!(machine.0.cpu.gpr[2..6], [0x6000, 8, 0x404, 0x4000_0004]);
    machine.page_in(6, "0300");
    assert_eq!(machine.run(1), Exit::Limit);
    assert_eq!(machine.get(0x5FFC, 4) + &machine.get(0x3_0000, 9), "01020304050607084040404000");
    assert_eq!(machine.0.cpu.psw.cc as u8, 2);
}

#[test]
fn a_nullified_store_changes_no_byte_and_no_change_bit() {
    let mut machine =
        Whole::new(VIRTUAL, "50205000").with_registers(2, &[0x0102_0304, 0, 0, 0x5FFE]);
    machine.put(PAGES + 12, "0008");
    assert_eq!(machine.run(1), Exit::Wait);
    assert_eq!((machine.get(0x5FFE, 2).as_str(), machine.key(0x5FFE) & 2), ("0000", 0));
    machine.page_in(6, "0300");
    assert_eq!(machine.run(1), Exit::Limit);
    assert_eq!(machine.get(0x5FFE, 2) + &machine.get(0x3_0000, 2), "01020304");
    assert_eq!([0x5FFE, 0x3_0000].map(|at| machine.key(at)), [6, 6]);
}

#[test]
fn a_page_table_ends_where_its_length_says() {
    // LRA 2,0(,5); L 2,0(,5)
    let mut machine = Whole::new(VIRTUAL, "B1205000 58205000").with_registers(5, &[0x6123]);
    machine.put(SEGMENTS, "50");
    assert_eq!(machine.run(2), Exit::Wait);
    assert_eq!(machine.0.cpu.gpr[2], PAGES + 12);
    assert_eq!(machine.get(40, 8), "0408300000001004");
    assert_eq!(machine.get(140, 8), "0004001100006000");
}

#[test]
fn a_block_that_was_reached_is_checked_and_recorded_again_after_rrb_and_ssk() {
    // ST 2,0(,5); RRB 0(5); ST 2,0(,5); ISK 3,5; SSK 4,5; ST 2,0(,5)
    let code = "50205000 B2135000 50205000 0935 0845 50205000";
    let mut machine = Whole::new(REAL | 3 << 52, code).with_registers(4, &[0x40, 0x5000]);
    machine.0.storage.set_key(Address::new(0x5000), StorageKey::new(0x30));
    assert_eq!(machine.run(9), Exit::Wait);
    assert_eq!((machine.0.cpu.gpr[3], machine.key(0x5000)), (0x36, 0x40));
    assert_eq!(machine.get(140, 4), "00040004");
}

#[test]
fn the_engine_stops_as_soon_as_a_pending_interruption_is_enabled() {
    for (psw, mask, channel, is_enabled) in [
        (0x1000, "40", 1, true),
        (0x1000, "02", 1, false),
        (0x1000, "02", 6, true),
        (0x1000, "02", 7, false),
        (REAL, "02", 1, false),
        (REAL, "02", 6, true),
    ] {
        let mut machine = Whole::new(psw, &format!("AD{mask}0400 0700"));
        machine.0.cpu.control[2] = 0x0200_0000;
        machine.0.cpu.pending.set_channel(channel, true);
        let expected = if is_enabled { (Exit::Interruptible, 1) } else { (Exit::Limit, 2) };
        assert_eq!((machine.run(2), machine.0.cpu.instructions), expected, "{mask} {channel}");
    }
}

#[test]
fn an_io_interruption_leaves_its_address_where_the_format_puts_it() {
    for (psw, old, word) in [
        (0xFF00_0000_0000_1000, "FF00018000001000", "00000000"),
        (0x0308_0000_0000_1000, "0308000000001000", "00000180"),
    ] {
        let mut machine = Whole::new(psw, "");
        machine.0.cpu.prefix = Address::new(0x3000);
        machine.0.take_io_interruption(0x180);
        assert_eq!([machine.get(0x3038, 8), machine.get(0x3000 + 184, 4)], [old, word]);
    }
}

#[test]
fn external_interruptions_come_by_priority_and_the_timers_stay_pending() {
    use External::*;
    let mut machine = Whole::new(0, "");
    machine.0.cpu.control[0] = 0xFFFF;
    for source in [CpuTimer, ClockComparator, ExternalCall, IntervalTimer, InterruptKey] {
        machine.0.cpu.pending.set(source, true);
    }
    assert!(!machine.0.take_external_interruption());
    let codes = [(); 4].map(|()| {
        machine.0.cpu.psw.system_mask = 1;
        assert!(machine.0.take_external_interruption());
        machine.0.interruptions.recent().last().unwrap().code
    });
    assert_eq!(codes, [0x00C0, 0x1202, 0x1004, 0x1004]);
}

#[test]
fn a_channel_moves_the_bytes_before_a_block_that_it_may_not_reach() {
    let mut machine = Whole::new(0, "");
    let guest = &mut machine.0;
    guest.storage.set_key(Address::new(0x5000), StorageKey::new(0x50));
    guest.storage.set_key(Address::new(0x6000), StorageKey::new(0x68));
    let denied = |after, check| Err(Denied { after, check });
    let written = guest.write_for_channel(5, Address::new(0x57FE), &[1, 2, 3]);
    assert_eq!(written, denied(2, ProgramCheck::Protection));
    let mut buffer = [9; 0x804];
    let read = guest.read_for_channel(5, Address::new(0x57FE), &mut buffer);
    assert_eq!((read, &buffer[..3]), (denied(0x802, ProgramCheck::Protection), &[1, 2, 0][..]));
    let at_end = guest.write_for_channel(0, Address::new(STORAGE - 1), &[1, 2]);
    assert_eq!(at_end, denied(1, ProgramCheck::Addressing));
    assert_eq!([0x5000, 0x5800, 0x6000].map(|at| machine.key(at)), [0x56, 0x04, 0x68]);
}

#[test]
fn an_ipl_leaves_the_address_of_its_device_where_the_format_puts_it() {
    for (psw, at, is_valid) in
        [("00000000", 2, true), ("00080000", 186, true), ("80080000", 186, false)]
    {
        let mut machine = Whole::new(VIRTUAL, "");
        machine.put(0, &format!("{psw} 00001234"));
        machine.0.reset();
        assert_eq!((machine.0.finish_ipl(0x150), machine.get(at, 2)), (is_valid, "0150".into()));
        assert_eq!((machine.0.cpu.psw.address.get(), machine.0.cpu.control[1]), (0x1234, 0));
    }
}

#[test]
fn a_program_new_psw_that_fails_at_once_ends_the_run_unless_it_is_enabled() {
    for (new_psw, exit) in [
        ("00000000 00003000", Exit::InterruptionLoop),
        ("00000000 00003001", Exit::InterruptionLoop),
        ("80080000 00001000", Exit::InterruptionLoop),
        ("01000000 00003000", Exit::Limit),
    ] {
        let mut machine = Whole::new(REAL, "0000");
        machine.put(InterruptionClass::Program.psw_locations().1, new_psw);
        assert_eq!(machine.run(99), exit, "{new_psw}");
    }
}

#[test]
fn what_is_not_built_is_refused_by_name() {
    for (code, operand, facility) in [
        ("B7990400 AD400404", "80000000", Facility::EventRecording),
        ("B7000400", "10000000", Facility::LowAddressProtection),
        ("AE230005", "", Facility::SignalOrder),
    ] {
        let mut machine = Whole::new(REAL, code);
        machine.put(0x400, operand);
        assert_eq!(machine.run(2), Exit::NotBuilt(facility));
    }
    let mut machine = Whole::new(REAL, "");
    machine.0.model.arch = Arch::S360;
    assert_eq!(machine.run(1), Exit::NotBuilt(Facility::Usascii));
}

#[test]
fn restoring_storage_and_keys_empties_what_the_tables_had_learned() {
    let mut machine = Whole::new(VIRTUAL, "50205000").with_registers(5, &[0x5000]);
    let saved = machine.0.storage.clone();
    machine.put(PAGES + 10, "0200");
    assert_eq!(machine.run(1), Exit::Limit);
    let find =
        |machine: &Whole| machine.0.storage.blocks().look_up(Address::new(0x5000), Access::Store);
    assert_eq!(find(&machine), Some(Address::new(0x2_0000)));
    machine.0.storage.clone_from(&saved);
    assert_eq!((find(&machine), machine.key(0x2_0000)), (None, 0));
}
