//! The instructions of the supervisor state.
//!
//! `Execution::perform` has tested the state, and that the machine is whole if it needs to be.

use crate::execution::Execution;
use crate::stop::{Checked, Fault, Stop, require};
use s360jit_guest::{
    Address, ConditionCode, Exit, External, Facility, Gpr, ProgramCheck, Psw, Request, StorageKey,
    Timer, Untranslated,
};

/// The address of the only CPU.
const CPU_ADDRESS: u16 = 0;

impl Execution<'_> {
    #[inline(always)]
    pub fn load_psw(&mut self) -> Result<(), Stop> {
        self.guest.cpu.psw = Psw::from_bits(u64::from_be_bytes(self.fetch(self.based())?));
        Err(Stop::NewPsw(self.guest.cpu.psw.address))
    }

    #[inline(always)]
    pub fn set_system_mask(&mut self) -> Result<(), Stop> {
        require(!self.guest.cpu.control.suppresses_ssm(), ProgramCheck::SpecialOperation)?;
        self.change_system_mask(self.fetch_byte(self.based())?)
    }

    /// STNSM and STOSM.
    #[inline(always)]
    pub fn store_then_combine_mask(&mut self, operation: fn(u8, u8) -> u8) -> Result<(), Stop> {
        let mask = self.guest.cpu.psw.system_mask;
        self.store(self.based(), &[mask])?;
        self.change_system_mask(operation(mask, self.instruction.second_byte()))
    }

    /// A bit that the EC format leaves unassigned is loaded, and then interrupts.
    #[inline(always)]
    fn change_system_mask(&mut self, mask: u8) -> Result<(), Stop> {
        self.guest.cpu.psw.system_mask = mask;
        require(self.guest.cpu.psw.is_valid(), ProgramCheck::Specification)?;
        Err(Stop::NewStatus)
    }

    pub fn set_psw_key(&mut self) -> Result<(), Stop> {
        let (key, psw) = (self.based().get() as u8 & 0xF0, &mut self.guest.cpu.psw);
        psw.key_and_state = key | psw.key_and_state & 0x0F;
        Err(Stop::NewStatus)
    }

    pub fn insert_psw_key(&mut self) {
        self.insert_byte(Gpr::R2, self.guest.cpu.psw.key() << 4);
    }

    pub fn set_storage_key(&mut self) -> Checked {
        let (block, key) = (self.block_in_r2()?, StorageKey::new(self.r1() as u8));
        self.guest.storage.set_key(block, key);
        Ok(())
    }

    /// The BC mode does not show the reference and change bits.
    pub fn insert_storage_key(&mut self) -> Checked {
        let key = self.guest.storage.keys().get(self.block_in_r2()?);
        let is_extended = self.guest.cpu.psw.is_extended_control();
        let shown = if is_extended { key } else { key.unreferenced().unchanged() };
        self.insert_byte(self.instruction.r1(), shown.bits());
        Ok(())
    }

    fn block_in_r2(&self) -> Checked<Address> {
        require(self.r2().is_multiple_of(16), ProgramCheck::Specification)?;
        Ok(self.guest.absolute_of_real(self.r2() & Address::MASK)?)
    }

    pub fn reset_reference_bit(&mut self) -> Checked {
        let block = self.guest.absolute_of_real(self.based().get())?;
        let key = self.guest.storage.keys().get(block);
        self.guest.storage.set_key(block, key.unreferenced());
        self.set_cc(ConditionCode::new(
            2 * u8::from(key.is_referenced()) + u8::from(key.is_changed()),
        ));
        Ok(())
    }

    pub fn load_control(&mut self) -> Result<(), Stop> {
        self.load_multiple(|cpu| &mut cpu.control)?;
        Err(Stop::NewStatus)
    }

    /// An address that cannot be translated gives that of the entry at fault.
    pub fn load_real_address(&mut self) -> Checked {
        let (cc, address) = match self.guest.translate(self.address()) {
            Ok(real) => (ConditionCode::Zero, real),
            Err(Untranslated::SegmentInvalid(entry)) => (ConditionCode::One, entry),
            Err(Untranslated::PageInvalid(entry)) => (ConditionCode::Two, entry),
            Err(Untranslated::SegmentTableShort(entry) | Untranslated::PageTableShort(entry)) => {
                (ConditionCode::Three, entry)
            }
            Err(Untranslated::Faulty(check)) => return Err(check.into()),
        };
        self.set_r1(address);
        self.set_cc(cc);
        Ok(())
    }

    /// The block tables follow each store into a segment or page table, so none is ever stale.
    pub fn purge_translations(&self) {}

    pub fn set_prefix(&mut self) -> Result<(), Stop> {
        let prefix = Address::new(self.word_at(self.based())? & !0xFFF);
        require(prefix.get() + 0xFFF < self.guest.model.storage_size(), ProgramCheck::Addressing)?;
        self.guest.cpu.prefix = prefix;
        Err(Stop::NewStatus)
    }

    pub fn store_cpu_address(&mut self) -> Checked {
        self.store(self.based(), &CPU_ADDRESS.to_be_bytes())
    }

    pub fn store_cpu_id(&mut self) -> Checked {
        let id = self.guest.model.hardware.map_or(0, |hardware| hardware.cpu_id);
        self.store(self.based(), &id.to_be_bytes())
    }

    /// The CPU can signal only itself.
    pub fn signal_processor(&mut self) -> Result<(), Stop> {
        const CALL_PENDING: u32 = 0x80;
        const INVALID_ORDER: u32 = 0x02;
        if self.guest.cpu[self.instruction.r3()] as u16 != CPU_ADDRESS {
            self.set_cc(ConditionCode::Three);
            return Ok(());
        }
        let (order, pending) = (self.based().get() as u8, &mut self.guest.cpu.pending);
        let mut status = 0;
        match order {
            1 | 2 if pending.has(External::ExternalCall) => status = CALL_PENDING,
            // Sense and start find nothing to report or to do.
            1 | 4 => {}
            2 => pending.set(External::ExternalCall, true),
            3 => pending.set(External::EmergencySignal, true),
            5..=12 => return Err(Exit::NotBuilt(Facility::SignalOrder).into()),
            _ => status = INVALID_ORDER,
        }
        self.set_cc_if(status != 0);
        if status != 0 {
            self.set_r1(status);
        }
        Err(Stop::NewStatus)
    }

    /// What DIAG does depends on the model. This one has no function for any code.
    pub fn diagnose(&self) -> Checked {
        Err(Fault::Check(ProgramCheck::Specification))
    }

    #[inline(always)]
    pub fn request_io(&self) -> Result<(), Stop> {
        Err(Exit::Request(Request::Io { op: self.op, address: self.based().get() as u16 }).into())
    }

    pub fn set_timer(&self, timer: Timer) -> Result<(), Stop> {
        let value = u64::from_be_bytes(self.fetch(self.based())?);
        Err(Exit::Request(Request::Set(timer, value)).into())
    }

    pub fn store_timer(&self, timer: Timer) -> Result<(), Stop> {
        self.target(self.based(), 8)?;
        Err(Exit::Request(Request::Store(timer, self.based())).into())
    }
}
