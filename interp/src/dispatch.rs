//! What each operation does: its operands, then its action.

use crate::access::Rules;
use crate::execution::{Execution, Site};
use crate::hex_float::{Extended, Long, Short};
use crate::stop::{Fault, Stop};
use s360jit_guest::{
    Address, Arch, AssistFunction, Availability, Decoder, Guest, Instruction, Op, Opcode,
    ProgramCheck, Timer,
};
use std::ops::{BitAnd, BitOr, BitXor};

/// Where the next instruction is.
#[derive(Clone, Copy)]
pub(crate) enum Flow {
    /// After this one.
    Next(Address),
    /// At the target of a taken branch.
    Branch(Address),
}

/// A second copy of [`execute`], for every caller but the fast loop.
#[inline(never)]
pub(crate) fn execute_outlined(
    guest: &mut Guest,
    instruction: Instruction,
    site: Site,
) -> Result<Flow, Stop> {
    let mut outcome = Ok(Flow::Next(site.address));
    execute::<true>(guest, instruction, site, Rules::of(&guest.model), |_, given| outcome = given);
    outcome
}

#[cold]
fn decode_fully(guest: &Guest, instruction: Instruction) -> Option<Op> {
    Decoder::new(&guest.model).decode(instruction)
}

/// What [`execute`] matches on: the first byte, for an operation that needs no more to tell it.
const fn key(op: Op) -> usize {
    match op.info().opcode {
        Opcode::Byte(first) => first as usize,
        _ => 256 + op as usize,
    }
}

/// Whether the fast loops leave an operation to [`execute_outlined`], so as to stay small.
const fn is_rare(op: Op) -> bool {
    match op.info().availability {
        Availability::Since(Arch::Extended) => {
            op.length() == 6 && !matches!(op, Op::LARL | Op::BRCL | Op::BRASL | Op::LAY)
        }
        Availability::Privileged(_) => !matches!(op.info().opcode, Opcode::Byte(_)),
        _ => false,
    }
}

/// Executes an instruction. The PSW's address and the count are the caller's business.
///
/// The outcome goes to a closure, which is inlined into each arm. So each guest branch stays a host
/// branch, which the host can predict, and nothing has to test a result afterwards.
#[inline(always)]
pub(crate) fn execute<const IS_COMPLETE: bool>(
    guest: &mut Guest,
    instruction: Instruction,
    site: Site,
    rules: Rules,
    mut go_on: impl FnMut(&mut Guest, Result<Flow, Stop>),
) {
    // A `match` that gives each arm its own `Execution`. The arm's length is then a constant, and
    // the host can fetch the next instruction before it has loaded this one.
    macro_rules! operations {
        (|$x:ident| $($($op:ident)|+ => $action:expr,)*) => {
            $($(const $op: usize = key(Op::$op);)+)*
            let _every_operation_has_an_arm = |op| match op { $($(Op::$op)|+)|* => () };
            let mut wanted = usize::from(instruction.byte(0));
            loop {
                match wanted {
                    $($($op if const { IS_COMPLETE || !is_rare(Op::$op) } => {
                        let $x = &mut Execution {
                            guest,
                            op: Op::$op,
                            instruction,
                            site,
                            rules,
                            branch: None,
                        };
                        let done = $x.perform(#[inline(always)] |$x| {
                            $action;
                            Ok(())
                        });
                        let next = $x.next();
                        return match (done, $x.branch) {
                            (Ok(()), None) => go_on(guest, Ok(Flow::Next(next))),
                            (Ok(()), Some(target)) => go_on(guest, Ok(Flow::Branch(target))),
                            (Err(stop), _) => go_on(guest, Err(stop)),
                        };
                    })+)*
                    _ => match decode_fully(guest, instruction) {
                        Some(op) if !IS_COMPLETE && is_rare(op) => {
                            let outcome = execute_outlined(guest, instruction, site);
                            return go_on(guest, outcome);
                        }
                        Some(op) => wanted = key(op),
                        None => return go_on(guest, Err(Fault::Check(ProgramCheck::Operation).into())),
                    },
                }
            }
        };
    }

    operations! { |x|
        // Branching
        BALR => x.branch_and_link(x.register_target()),
        BAL => x.branch_and_link(Some(x.address())),
        BASR => x.branch_and_save(x.register_target()),
        BAS | BRAS | BRASL => x.branch_and_save(Some(x.address())),
        BCR => x.branch_on_condition(x.register_target()),
        BC | BRC | BRCL => x.branch_on_condition(Some(x.address())),
        BCTR => x.branch_on_count(x.register_target()),
        BCT | BRCT => x.branch_on_count(Some(x.address())),
        BXH | BRXH => x.branch_on_index(x.address(), i32::gt),
        BXLE | BRXLE => x.branch_on_index(x.address(), i32::le),
        EX | EXRL => x.execute_target()?,

        // Loads and stores
        LR => x.set_r1(x.r2()),
        L | LY | LRL => x.set_r1(x.word()?),
        LH | LHY | LHRL => x.set_r1(x.halfword()?),
        LHI | IILF => x.set_r1(x.immediate()),
        LLH | LLHRL => x.set_r1(x.halfword()? & 0xFFFF),
        LB => x.set_r1(x.fetch_byte(x.address())? as i8 as u32),
        LLC => x.set_r1(x.fetch_byte(x.address())?.into()),
        LHR => x.combine_registers(|_, second| second as i16 as u32),
        LLHR => x.combine_registers(|_, second| second & 0xFFFF),
        LBR => x.combine_registers(|_, second| second as i8 as u32),
        LLCR => x.combine_registers(|_, second| second & 0xFF),
        IILH => x.set_r1(x.immediate() << 16 | x.r1() & 0xFFFF),
        IILL => x.set_r1(x.r1() & !0xFFFF | x.immediate() & 0xFFFF),
        LA | LAY | LAEY | LAE | LARL => x.set_r1(x.address().get()),
        LM | LMY => x.load_multiple()?,
        IC | ICY => x.insert_byte(instruction.r1(), x.fetch_byte(x.address())?),
        ICM | ICMY => x.insert_characters_under_mask()?,
        ST | STY | STRL => x.store(x.address(), &x.r1().to_be_bytes())?,
        STH | STHY | STHRL => x.store(x.address(), &(x.r1() as u16).to_be_bytes())?,
        STC | STCY => x.store(x.address(), &[x.r1() as u8])?,
        STCM | STCMY => x.store_characters_under_mask()?,
        STM | STMY => x.store_words(x.address(), x.guest.cpu.gpr)?,
        MVI | MVIY => x.store(x.address(), &[instruction.second_byte()])?,

        // Fixed-point arithmetic
        LTR => x.load_signed(|value| (value, false))?,
        LT => x.set_signed_result((x.word()? as i32, false))?,
        LCR => x.load_signed(i32::overflowing_neg)?,
        LPR => x.load_signed(i32::overflowing_abs)?,
        LNR => x.load_signed(|value| (value.wrapping_abs().wrapping_neg(), false))?,
        AR => x.add(x.r2())?,
        A | AY => x.add(x.word()?)?,
        AH | AHY => x.add(x.halfword()?)?,
        AHI | AFI => x.add(x.immediate())?,
        ALR => x.add_logical(x.r2()),
        AL | ALY => x.add_logical(x.word()?),
        ALFI => x.add_logical(x.immediate()),
        SR => x.subtract(x.r2())?,
        S | SY => x.subtract(x.word()?)?,
        SH | SHY => x.subtract(x.halfword()?)?,
        SLR => x.subtract_logical(x.r2()),
        SL | SLY => x.subtract_logical(x.word()?),
        SLFI => x.subtract_logical(x.immediate()),
        MR => x.multiply(x.pair()?, x.r2()),
        M | MFY => x.multiply(x.pair()?, x.word()?),
        MH | MHY => x.multiply_single(x.halfword()?),
        MHI | MSFI => x.multiply_single(x.immediate()),
        MS | MSY => x.multiply_single(x.word()?),
        MSR => x.combine_registers(u32::wrapping_mul),
        DR => x.divide(x.pair()?, x.r2())?,
        D => x.divide(x.pair()?, x.word()?)?,
        CR => x.compare(x.r2()),
        C | CY | CRL => x.compare(x.word()?),
        CH | CHY | CHRL => x.compare(x.halfword()?),
        CHI | CFI => x.compare(x.immediate()),

        // Logical operations
        NR => x.combine(x.r2(), u32::bitand),
        N | NY => x.combine(x.word()?, u32::bitand),
        NILF => x.combine(x.immediate(), u32::bitand),
        NILH => x.combine_halfword(16, u16::bitand),
        NILL => x.combine_halfword(0, u16::bitand),
        NI | NIY => x.combine_immediate(u8::bitand)?,
        OR => x.combine(x.r2(), u32::bitor),
        O | OY => x.combine(x.word()?, u32::bitor),
        OILF => x.combine(x.immediate(), u32::bitor),
        OILH => x.combine_halfword(16, u16::bitor),
        OILL => x.combine_halfword(0, u16::bitor),
        OI | OIY => x.combine_immediate(u8::bitor)?,
        XR => x.combine(x.r2(), u32::bitxor),
        X | XY => x.combine(x.word()?, u32::bitxor),
        XILF => x.combine(x.immediate(), u32::bitxor),
        XI | XIY => x.combine_immediate(u8::bitxor)?,
        CLR => x.set_cc(x.r1().cmp(&x.r2())),
        CL | CLY | CLRL => x.set_cc(x.r1().cmp(&x.word()?)),
        CLFI => x.set_cc(x.r1().cmp(&x.immediate())),
        CLHRL => x.set_cc(x.r1().cmp(&(x.halfword()? & 0xFFFF))),
        CLI | CLIY => x.set_cc(x.fetch_byte(x.address())?.cmp(&instruction.second_byte())),
        CLM | CLMY => x.compare_characters_under_mask()?,
        TM | TMY => x.test_under_mask()?,
        TMH => x.test_halfword_under_mask((x.r1() >> 16) as u16),
        TML => x.test_halfword_under_mask(x.r1() as u16),
        TS => x.test_and_set()?,
        CS | CSY => x.compare_and_swap()?,
        CDS | CDSY => x.compare_double_and_swap()?,

        // Shifts
        SLL => x.shift_single_logical(u32::unbounded_shl),
        SRL => x.shift_single_logical(u32::unbounded_shr),
        SLA => x.shift_left_single()?,
        SRA => x.shift_right_single(),
        SLDL => x.shift_double_logical(x.pair()?, u64::unbounded_shl),
        SRDL => x.shift_double_logical(x.pair()?, u64::unbounded_shr),
        SLDA => x.shift_left_double(x.pair()?)?,
        SRDA => x.shift_right_double(x.pair()?),

        // Storage to storage
        MVC => x.move_characters()?,
        MVN => x.move_bits(0x0F)?,
        MVZ => x.move_bits(0xF0)?,
        MVCIN => x.move_inverse()?,
        NC => x.combine_characters(u8::bitand)?,
        OC => x.combine_characters(u8::bitor)?,
        XC => x.combine_characters(u8::bitxor)?,
        CLC => x.compare_characters()?,
        TR => x.translate()?,
        TRT => x.translate_and_test()?,
        MVCL => x.interruptible(Execution::move_long)?,
        CLCL => x.interruptible(Execution::compare_long)?,

        // Decimal
        AP => x.add_decimal()?,
        SP => x.subtract_decimal()?,
        ZAP => x.zero_and_add()?,
        CP => x.compare_decimal()?,
        TP => x.test_decimal()?,
        MP => x.multiply_decimal()?,
        DP => x.divide_decimal()?,
        SRP => x.shift_and_round_decimal()?,
        PACK => x.pack()?,
        UNPK => x.unpack()?,
        MVO => x.move_with_offset()?,
        ED | EDMK => x.edit()?,
        CVB | CVBY => x.convert_to_binary()?,
        CVD | CVDY => x.convert_to_decimal()?,

        // Floating point
        LER => x.load_float::<6>(x.f2()?)?,
        LDR => x.load_float::<14>(x.f2()?)?,
        LE | LEY => x.load_float(x.short()?)?,
        LD | LDY => x.load_float(x.long()?)?,
        STE | STEY => x.store_float::<4>()?,
        STD | STDY => x.store_float::<8>()?,
        LTER => x.load_and_test_float::<6>(x.f2()?)?,
        LTDR => x.load_and_test_float::<14>(x.f2()?)?,
        LCER => x.load_and_test_float(Short::negated(x.f2()?))?,
        LCDR => x.load_and_test_float(Long::negated(x.f2()?))?,
        LPER => x.load_and_test_float(Short::positive(x.f2()?))?,
        LPDR => x.load_and_test_float(Long::positive(x.f2()?))?,
        LNER => x.load_and_test_float(Short::positive(x.f2()?).negated())?,
        LNDR => x.load_and_test_float(Long::positive(x.f2()?).negated())?,
        HER => x.set_result(Short::halved(x.f2()?))?,
        HDR => x.set_result(Long::halved(x.f2()?))?,
        LRER => x.set_result::<6>(Long::rounded(x.f2()?))?,
        LRDR => x.set_result::<14>(Extended::rounded(x.f2()?))?,
        CER => x.set_cc(Short::compare(x.f1()?, x.f2()?)),
        CDR => x.set_cc(Long::compare(x.f1()?, x.f2()?)),
        CE => x.set_cc(Short::compare(x.f1()?, x.short()?)),
        CD => x.set_cc(Long::compare(x.f1()?, x.long()?)),
        AER => x.add_normalised::<6>(x.f2()?)?,
        ADR => x.add_normalised::<14>(x.f2()?)?,
        AXR => x.add_normalised::<28>(x.f2()?)?,
        AE => x.add_normalised(x.short()?)?,
        AD => x.add_normalised(x.long()?)?,
        SER => x.add_normalised(Short::negated(x.f2()?))?,
        SDR => x.add_normalised(Long::negated(x.f2()?))?,
        SXR => x.add_normalised(Extended::negated(x.f2()?))?,
        SE => x.add_normalised(x.short()?.negated())?,
        SD => x.add_normalised(x.long()?.negated())?,
        AUR => x.add_unnormalised::<6>(x.f2()?)?,
        AWR => x.add_unnormalised::<14>(x.f2()?)?,
        AU => x.add_unnormalised(x.short()?)?,
        AW => x.add_unnormalised(x.long()?)?,
        SUR => x.add_unnormalised(Short::negated(x.f2()?))?,
        SWR => x.add_unnormalised(Long::negated(x.f2()?))?,
        SU => x.add_unnormalised(x.short()?.negated())?,
        SW => x.add_unnormalised(x.long()?.negated())?,
        MER => x.multiply_float::<6, 14>(x.f2()?)?,
        ME => x.multiply_float::<6, 14>(x.short()?)?,
        MDR => x.multiply_float::<14, 14>(x.f2()?)?,
        MD => x.multiply_float::<14, 14>(x.long()?)?,
        MXDR => x.multiply_float::<14, 28>(x.f2()?)?,
        MXD => x.multiply_float::<14, 28>(x.long()?)?,
        MXR => x.multiply_float::<28, 28>(x.f2()?)?,
        DER => x.divide_float::<6>(x.f2()?)?,
        DDR => x.divide_float::<14>(x.f2()?)?,
        DE => x.divide_float(x.short()?)?,
        DD => x.divide_float(x.long()?)?,

        // Status
        SPM => x.set_program_mask(),
        IPM => x.insert_program_mask(),
        SVC => x.supervisor_call()?,
        STCK => x.store_clock()?,
        MC => x.monitor_call()?,

        // Privileged
        LPSW => x.load_psw()?,
        SSM => x.set_system_mask()?,
        STNSM => x.store_then_combine_mask(u8::bitand)?,
        STOSM => x.store_then_combine_mask(u8::bitor)?,
        SPKA => x.set_psw_key()?,
        IPK => x.insert_psw_key(),
        SSK => x.set_storage_key()?,
        ISK => x.insert_storage_key()?,
        RRB => x.reset_reference_bit()?,
        LCTL => x.load_control()?,
        STCTL => x.store_control()?,
        LRA => x.load_real_address()?,
        PTLB => x.purge_translations(),
        SPX => x.set_prefix()?,
        STPX => x.store(x.address(), &x.guest.cpu.prefix.get().to_be_bytes())?,
        STAP => x.store_cpu_address()?,
        STIDP => x.store_cpu_id()?,
        SIGP => x.signal_processor()?,
        DIAG => x.diagnose()?,
        SIO | SIOF | TIO | CLRIO | HIO | HDV | TCH | STIDC => x.request_io()?,
        SCK => x.set_timer(Timer::Clock)?,
        SCKC => x.set_timer(Timer::Comparator)?,
        SPT => x.set_timer(Timer::Cpu)?,
        STCKC => x.store_timer(Timer::Comparator)?,
        STPT => x.store_timer(Timer::Cpu)?,

        // ASSIST
        XDECO => x.decimal_out()?,
        XDECI => x.interruptible(Execution::decimal_in)?,
        XHEXO => x.hexadecimal_out()?,
        XHEXI => x.interruptible(Execution::hexadecimal_in)?,
        XREAD => x.call_assist(AssistFunction::Read)?,
        XPRNT => x.call_assist(AssistFunction::Print)?,
        XPNCH => x.call_assist(AssistFunction::Punch)?,
        XDUMP => x.call_assist(AssistFunction::DumpStorage)?,
        XDUMPR => x.call_assist(AssistFunction::DumpRegisters)?,
        XLIMD => x.call_assist(AssistFunction::LimitDump)?,
        XGET => x.call_assist(AssistFunction::Get)?,
        XPUT => x.call_assist(AssistFunction::Put)?,
    }
}
