//! The opcode table. The decoder, assembler, disassembler and test generators all read it.

use super::OpInfo;
use super::Opcode::*;
use crate::Format::*;
use crate::Operand::*;
use crate::{Arch, Availability};

const S360: Availability = Availability::Since(Arch::S360);
const S370: Availability = Availability::Since(Arch::S370);
const EXTENDED: Availability = Availability::Since(Arch::Extended);
const CONTROL_360: Availability = Availability::Privileged(Arch::S360);
const CONTROL_370: Availability = Availability::Privileged(Arch::S370);
const ASSIST: Availability = Availability::Assist;

macro_rules! opcode_table {
    ($($op:ident = $opcode:expr, $format:expr, $operands:expr, $boundary:expr, $availability:expr,
       $description:literal;)*) => {
        /// An operation, named by its mnemonic.
        #[allow(clippy::upper_case_acronyms)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Op {
            $(#[doc = $description] $op,)*
        }

        impl Op {
            /// Every operation, in the table's order.
            pub const ALL: &[Op] = &[$(Op::$op,)*];
        }

        pub(super) const TABLE: &[OpInfo] = &[$(OpInfo {
            mnemonic: stringify!($op),
            opcode: $opcode,
            format: $format,
            operands: $operands,
            boundary: $boundary,
            availability: $availability,
            description: $description,
        },)*];
    };
}

// mnemonic = opcode, format, [first operand, second operand], boundary, availability, name
opcode_table! {
    // Branching
    BALR   = Byte(0x05), Rr, [Register, Target], 1, S360, "Branch and link";
    BAL    = Byte(0x45), Rx, [Register, Target], 1, S360, "Branch and link";
    BASR   = Byte(0x0D), Rr, [Register, Target], 1, S370, "Branch and save";
    BAS    = Byte(0x4D), Rx, [Register, Target], 1, S370, "Branch and save";
    BCR    = Byte(0x07), Rr, [Mask, Target], 1, S360, "Branch on condition";
    BC     = Byte(0x47), Rx, [Mask, Target], 1, S360, "Branch on condition";
    BCTR   = Byte(0x06), Rr, [Register, Target], 1, S360, "Branch on count";
    BCT    = Byte(0x46), Rx, [Register, Target], 1, S360, "Branch on count";
    BXH    = Byte(0x86), Rs, [Register, Target], 1, S360, "Branch on index high";
    BXLE   = Byte(0x87), Rs, [Register, Target], 1, S360, "Branch on index low or equal";
    EX     = Byte(0x44), Rx, [Register, Fetch(0)], 2, S360, "Execute";
    BRC    = LowNibble(0xA7, 0x4), RiRelative, [Mask, Target], 1, EXTENDED, "Branch relative on condition";
    BRCL   = LowNibble(0xC0, 0x4), RilRelative, [Mask, Target], 1, EXTENDED, "Branch relative on condition long";
    BRAS   = LowNibble(0xA7, 0x5), RiRelative, [Register, Target], 1, EXTENDED, "Branch relative and save";
    BRASL  = LowNibble(0xC0, 0x5), RilRelative, [Register, Target], 1, EXTENDED, "Branch relative and save long";
    BRCT   = LowNibble(0xA7, 0x6), RiRelative, [Register, Target], 1, EXTENDED, "Branch relative on count";
    BRXH   = Byte(0x84), Rsi, [Register, Target], 1, EXTENDED, "Branch relative on index high";
    BRXLE  = Byte(0x85), Rsi, [Register, Target], 1, EXTENDED, "Branch relative on index low or equal";

    // Loads and stores
    LR     = Byte(0x18), Rr, [Register, Register], 1, S360, "Load";
    L      = Byte(0x58), Rx, [Register, Fetch(4)], 4, S360, "Load";
    LH     = Byte(0x48), Rx, [Register, Fetch(2)], 2, S360, "Load halfword";
    LHI    = LowNibble(0xA7, 0x8), RiSigned, [Register, Immediate], 1, EXTENDED, "Load halfword immediate";
    LA     = Byte(0x41), Rx, [Register, Number], 1, S360, "Load address";
    LARL   = LowNibble(0xC0, 0x0), RilRelative, [Register, Number], 1, EXTENDED, "Load address relative long";
    LM     = Byte(0x98), Rs, [Register, Fetch(0)], 4, S360, "Load multiple";
    IC     = Byte(0x43), Rx, [Register, Fetch(1)], 1, S360, "Insert character";
    ICM    = Byte(0xBF), RsMask, [Register, Fetch(0)], 1, S370, "Insert characters under mask";
    ST     = Byte(0x50), Rx, [Register, Store(4)], 4, S360, "Store";
    STH    = Byte(0x40), Rx, [Register, Store(2)], 2, S360, "Store halfword";
    STC    = Byte(0x42), Rx, [Register, Store(1)], 1, S360, "Store character";
    STCM   = Byte(0xBE), RsMask, [Register, Store(0)], 1, S370, "Store characters under mask";
    STM    = Byte(0x90), Rs, [Register, Store(0)], 4, S360, "Store multiple";
    MVI    = Byte(0x92), Si, [Store(1), Immediate], 1, S360, "Move immediate";

    // Fixed-point arithmetic
    LTR    = Byte(0x12), Rr, [Register, Register], 1, S360, "Load and test";
    LCR    = Byte(0x13), Rr, [Register, Register], 1, S360, "Load complement";
    LPR    = Byte(0x10), Rr, [Register, Register], 1, S360, "Load positive";
    LNR    = Byte(0x11), Rr, [Register, Register], 1, S360, "Load negative";
    AR     = Byte(0x1A), Rr, [Register, Register], 1, S360, "Add";
    A      = Byte(0x5A), Rx, [Register, Fetch(4)], 4, S360, "Add";
    AH     = Byte(0x4A), Rx, [Register, Fetch(2)], 2, S360, "Add halfword";
    AHI    = LowNibble(0xA7, 0xA), RiSigned, [Register, Immediate], 1, EXTENDED, "Add halfword immediate";
    ALR    = Byte(0x1E), Rr, [Register, Register], 1, S360, "Add logical";
    AL     = Byte(0x5E), Rx, [Register, Fetch(4)], 4, S360, "Add logical";
    SR     = Byte(0x1B), Rr, [Register, Register], 1, S360, "Subtract";
    S      = Byte(0x5B), Rx, [Register, Fetch(4)], 4, S360, "Subtract";
    SH     = Byte(0x4B), Rx, [Register, Fetch(2)], 2, S360, "Subtract halfword";
    SLR    = Byte(0x1F), Rr, [Register, Register], 1, S360, "Subtract logical";
    SL     = Byte(0x5F), Rx, [Register, Fetch(4)], 4, S360, "Subtract logical";
    MR     = Byte(0x1C), Rr, [Pair, Register], 1, S360, "Multiply";
    M      = Byte(0x5C), Rx, [Pair, Fetch(4)], 4, S360, "Multiply";
    MH     = Byte(0x4C), Rx, [Register, Fetch(2)], 2, S360, "Multiply halfword";
    MHI    = LowNibble(0xA7, 0xC), RiSigned, [Register, Immediate], 1, EXTENDED, "Multiply halfword immediate";
    MSR    = TwoBytes(0xB2, 0x52), Rre, [Register, Register], 1, EXTENDED, "Multiply single";
    MS     = Byte(0x71), Rx, [Register, Fetch(4)], 4, EXTENDED, "Multiply single";
    DR     = Byte(0x1D), Rr, [Pair, Register], 1, S360, "Divide";
    D      = Byte(0x5D), Rx, [Pair, Fetch(4)], 4, S360, "Divide";
    CR     = Byte(0x19), Rr, [Register, Register], 1, S360, "Compare";
    C      = Byte(0x59), Rx, [Register, Fetch(4)], 4, S360, "Compare";
    CH     = Byte(0x49), Rx, [Register, Fetch(2)], 2, S360, "Compare halfword";
    CHI    = LowNibble(0xA7, 0xE), RiSigned, [Register, Immediate], 1, EXTENDED, "Compare halfword immediate";

    // Logical operations
    NR     = Byte(0x14), Rr, [Register, Register], 1, S360, "And";
    N      = Byte(0x54), Rx, [Register, Fetch(4)], 4, S360, "And";
    NI     = Byte(0x94), Si, [Update(1), Immediate], 1, S360, "And immediate";
    OR     = Byte(0x16), Rr, [Register, Register], 1, S360, "Or";
    O      = Byte(0x56), Rx, [Register, Fetch(4)], 4, S360, "Or";
    OI     = Byte(0x96), Si, [Update(1), Immediate], 1, S360, "Or immediate";
    XR     = Byte(0x17), Rr, [Register, Register], 1, S360, "Exclusive or";
    X      = Byte(0x57), Rx, [Register, Fetch(4)], 4, S360, "Exclusive or";
    XI     = Byte(0x97), Si, [Update(1), Immediate], 1, S360, "Exclusive or immediate";
    CLR    = Byte(0x15), Rr, [Register, Register], 1, S360, "Compare logical";
    CL     = Byte(0x55), Rx, [Register, Fetch(4)], 4, S360, "Compare logical";
    CLI    = Byte(0x95), Si, [Fetch(1), Immediate], 1, S360, "Compare logical immediate";
    CLM    = Byte(0xBD), RsMask, [Register, Fetch(0)], 1, S370, "Compare logical characters under mask";
    TM     = Byte(0x91), Si, [Fetch(1), Immediate], 1, S360, "Test under mask";
    TMH    = LowNibble(0xA7, 0x0), RiUnsigned, [Register, Immediate], 1, EXTENDED, "Test under mask high";
    TML    = LowNibble(0xA7, 0x1), RiUnsigned, [Register, Immediate], 1, EXTENDED, "Test under mask low";
    TS     = Byte(0x93), S, [Absent, Update(1)], 1, S360, "Test and set";
    CS     = Byte(0xBA), Rs, [Register, Update(4)], 4, S370, "Compare and swap";
    CDS    = Byte(0xBB), Rs, [Pair, Update(8)], 8, S370, "Compare double and swap";

    // Shifts
    SLL    = Byte(0x89), Shift, [Register, Number], 1, S360, "Shift left single logical";
    SRL    = Byte(0x88), Shift, [Register, Number], 1, S360, "Shift right single logical";
    SLA    = Byte(0x8B), Shift, [Register, Number], 1, S360, "Shift left single";
    SRA    = Byte(0x8A), Shift, [Register, Number], 1, S360, "Shift right single";
    SLDL   = Byte(0x8D), Shift, [Pair, Number], 1, S360, "Shift left double logical";
    SRDL   = Byte(0x8C), Shift, [Pair, Number], 1, S360, "Shift right double logical";
    SLDA   = Byte(0x8F), Shift, [Pair, Number], 1, S360, "Shift left double";
    SRDA   = Byte(0x8E), Shift, [Pair, Number], 1, S360, "Shift right double";

    // Storage to storage
    MVC    = Byte(0xD2), Ss, [Store(0), Fetch(0)], 1, S360, "Move characters";
    MVN    = Byte(0xD1), Ss, [Update(0), Fetch(0)], 1, S360, "Move numerics";
    MVZ    = Byte(0xD3), Ss, [Update(0), Fetch(0)], 1, S360, "Move zones";
    MVCIN  = Byte(0xE8), Ss, [Store(0), Fetch(0)], 1, S370, "Move inverse";
    NC     = Byte(0xD4), Ss, [Update(0), Fetch(0)], 1, S360, "And characters";
    OC     = Byte(0xD6), Ss, [Update(0), Fetch(0)], 1, S360, "Or characters";
    XC     = Byte(0xD7), Ss, [Update(0), Fetch(0)], 1, S360, "Exclusive or characters";
    CLC    = Byte(0xD5), Ss, [Fetch(0), Fetch(0)], 1, S360, "Compare logical characters";
    TR     = Byte(0xDC), Ss, [Update(0), Fetch(0)], 1, S360, "Translate";
    TRT    = Byte(0xDD), Ss, [Fetch(0), Fetch(0)], 1, S360, "Translate and test";
    MVCL   = Byte(0x0E), Rr, [Pair, Pair], 1, S370, "Move long";
    CLCL   = Byte(0x0F), Rr, [Pair, Pair], 1, S370, "Compare logical long";

    // Decimal
    AP     = Byte(0xFA), SsTwoLengths, [Update(0), Fetch(0)], 1, S360, "Add decimal";
    SP     = Byte(0xFB), SsTwoLengths, [Update(0), Fetch(0)], 1, S360, "Subtract decimal";
    ZAP    = Byte(0xF8), SsTwoLengths, [Store(0), Fetch(0)], 1, S360, "Zero and add";
    CP     = Byte(0xF9), SsTwoLengths, [Fetch(0), Fetch(0)], 1, S360, "Compare decimal";
    MP     = Byte(0xFC), SsTwoLengths, [Update(0), Fetch(0)], 1, S360, "Multiply decimal";
    DP     = Byte(0xFD), SsTwoLengths, [Update(0), Fetch(0)], 1, S360, "Divide decimal";
    SRP    = Byte(0xF0), SsRounding, [Update(0), Number], 1, S370, "Shift and round decimal";
    PACK   = Byte(0xF2), SsTwoLengths, [Store(0), Fetch(0)], 1, S360, "Pack";
    UNPK   = Byte(0xF3), SsTwoLengths, [Store(0), Fetch(0)], 1, S360, "Unpack";
    MVO    = Byte(0xF1), SsTwoLengths, [Update(0), Fetch(0)], 1, S360, "Move with offset";
    ED     = Byte(0xDE), Ss, [Update(0), Fetch(0)], 1, S360, "Edit";
    EDMK   = Byte(0xDF), Ss, [Update(0), Fetch(0)], 1, S360, "Edit and mark";
    CVB    = Byte(0x4F), Rx, [Register, Fetch(8)], 8, S360, "Convert to binary";
    CVD    = Byte(0x4E), Rx, [Register, Store(8)], 8, S360, "Convert to decimal";

    // Floating point
    LPER   = Byte(0x30), Rr, [Float, Float], 1, S360, "Load positive (short)";
    LPDR   = Byte(0x20), Rr, [Float, Float], 1, S360, "Load positive (long)";
    LNER   = Byte(0x31), Rr, [Float, Float], 1, S360, "Load negative (short)";
    LNDR   = Byte(0x21), Rr, [Float, Float], 1, S360, "Load negative (long)";
    LTER   = Byte(0x32), Rr, [Float, Float], 1, S360, "Load and test (short)";
    LTDR   = Byte(0x22), Rr, [Float, Float], 1, S360, "Load and test (long)";
    LCER   = Byte(0x33), Rr, [Float, Float], 1, S360, "Load complement (short)";
    LCDR   = Byte(0x23), Rr, [Float, Float], 1, S360, "Load complement (long)";
    HER    = Byte(0x34), Rr, [Float, Float], 1, S360, "Halve (short)";
    HDR    = Byte(0x24), Rr, [Float, Float], 1, S360, "Halve (long)";
    LER    = Byte(0x38), Rr, [Float, Float], 1, S360, "Load (short)";
    LE     = Byte(0x78), Rx, [Float, Fetch(4)], 4, S360, "Load (short)";
    LDR    = Byte(0x28), Rr, [Float, Float], 1, S360, "Load (long)";
    LD     = Byte(0x68), Rx, [Float, Fetch(8)], 8, S360, "Load (long)";
    CER    = Byte(0x39), Rr, [Float, Float], 1, S360, "Compare (short)";
    CE     = Byte(0x79), Rx, [Float, Fetch(4)], 4, S360, "Compare (short)";
    CDR    = Byte(0x29), Rr, [Float, Float], 1, S360, "Compare (long)";
    CD     = Byte(0x69), Rx, [Float, Fetch(8)], 8, S360, "Compare (long)";
    AER    = Byte(0x3A), Rr, [Float, Float], 1, S360, "Add normalised (short)";
    AE     = Byte(0x7A), Rx, [Float, Fetch(4)], 4, S360, "Add normalised (short)";
    ADR    = Byte(0x2A), Rr, [Float, Float], 1, S360, "Add normalised (long)";
    AD     = Byte(0x6A), Rx, [Float, Fetch(8)], 8, S360, "Add normalised (long)";
    SER    = Byte(0x3B), Rr, [Float, Float], 1, S360, "Subtract normalised (short)";
    SE     = Byte(0x7B), Rx, [Float, Fetch(4)], 4, S360, "Subtract normalised (short)";
    SDR    = Byte(0x2B), Rr, [Float, Float], 1, S360, "Subtract normalised (long)";
    SD     = Byte(0x6B), Rx, [Float, Fetch(8)], 8, S360, "Subtract normalised (long)";
    MER    = Byte(0x3C), Rr, [Float, Float], 1, S360, "Multiply (short)";
    ME     = Byte(0x7C), Rx, [Float, Fetch(4)], 4, S360, "Multiply (short)";
    MDR    = Byte(0x2C), Rr, [Float, Float], 1, S360, "Multiply (long)";
    MD     = Byte(0x6C), Rx, [Float, Fetch(8)], 8, S360, "Multiply (long)";
    DER    = Byte(0x3D), Rr, [Float, Float], 1, S360, "Divide (short)";
    DE     = Byte(0x7D), Rx, [Float, Fetch(4)], 4, S360, "Divide (short)";
    DDR    = Byte(0x2D), Rr, [Float, Float], 1, S360, "Divide (long)";
    DD     = Byte(0x6D), Rx, [Float, Fetch(8)], 8, S360, "Divide (long)";
    AUR    = Byte(0x3E), Rr, [Float, Float], 1, S360, "Add unnormalised (short)";
    AU     = Byte(0x7E), Rx, [Float, Fetch(4)], 4, S360, "Add unnormalised (short)";
    AWR    = Byte(0x2E), Rr, [Float, Float], 1, S360, "Add unnormalised (long)";
    AW     = Byte(0x6E), Rx, [Float, Fetch(8)], 8, S360, "Add unnormalised (long)";
    SUR    = Byte(0x3F), Rr, [Float, Float], 1, S360, "Subtract unnormalised (short)";
    SU     = Byte(0x7F), Rx, [Float, Fetch(4)], 4, S360, "Subtract unnormalised (short)";
    SWR    = Byte(0x2F), Rr, [Float, Float], 1, S360, "Subtract unnormalised (long)";
    SW     = Byte(0x6F), Rx, [Float, Fetch(8)], 8, S360, "Subtract unnormalised (long)";
    STE    = Byte(0x70), Rx, [Float, Store(4)], 4, S360, "Store (short)";
    STD    = Byte(0x60), Rx, [Float, Store(8)], 8, S360, "Store (long)";
    LRER   = Byte(0x35), Rr, [Float, Float], 1, S370, "Load rounded (long to short)";
    LRDR   = Byte(0x25), Rr, [Float, FloatPair], 1, S370, "Load rounded (extended to long)";
    AXR    = Byte(0x36), Rr, [FloatPair, FloatPair], 1, S370, "Add normalised (extended)";
    SXR    = Byte(0x37), Rr, [FloatPair, FloatPair], 1, S370, "Subtract normalised (extended)";
    MXR    = Byte(0x26), Rr, [FloatPair, FloatPair], 1, S370, "Multiply (extended)";
    MXDR   = Byte(0x27), Rr, [FloatPair, Float], 1, S370, "Multiply (long to extended)";
    MXD    = Byte(0x67), Rx, [FloatPair, Fetch(8)], 8, S370, "Multiply (long to extended)";

    // Status
    SPM    = Byte(0x04), R, [Register, Absent], 1, S360, "Set program mask";
    IPM    = TwoBytes(0xB2, 0x22), RreSingle, [Register, Absent], 1, EXTENDED, "Insert program mask";
    SVC    = Byte(0x0A), I, [Immediate, Absent], 1, S360, "Supervisor call";
    STCK   = TwoBytes(0xB2, 0x05), S, [Absent, Store(8)], 1, S370, "Store clock";
    MC     = Byte(0xAF), Si, [Number, Immediate], 1, S370, "Monitor call";

    // Long displacements
    LY     = LastByte(0xE3, 0x58), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Load";
    LHY    = LastByte(0xE3, 0x78), Rxy, [Register, Fetch(2)], 2, EXTENDED, "Load halfword";
    ICY    = LastByte(0xE3, 0x73), Rxy, [Register, Fetch(1)], 1, EXTENDED, "Insert character";
    LAY    = LastByte(0xE3, 0x71), Rxy, [Register, Number], 1, EXTENDED, "Load address";
    LAEY   = LastByte(0xE3, 0x75), Rxy, [Register, Number], 1, EXTENDED, "Load address extended";
    STY    = LastByte(0xE3, 0x50), Rxy, [Register, Store(4)], 4, EXTENDED, "Store";
    STHY   = LastByte(0xE3, 0x70), Rxy, [Register, Store(2)], 2, EXTENDED, "Store halfword";
    STCY   = LastByte(0xE3, 0x72), Rxy, [Register, Store(1)], 1, EXTENDED, "Store character";
    AY     = LastByte(0xE3, 0x5A), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Add";
    AHY    = LastByte(0xE3, 0x7A), Rxy, [Register, Fetch(2)], 2, EXTENDED, "Add halfword";
    ALY    = LastByte(0xE3, 0x5E), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Add logical";
    SY     = LastByte(0xE3, 0x5B), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Subtract";
    SHY    = LastByte(0xE3, 0x7B), Rxy, [Register, Fetch(2)], 2, EXTENDED, "Subtract halfword";
    SLY    = LastByte(0xE3, 0x5F), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Subtract logical";
    MFY    = LastByte(0xE3, 0x5C), Rxy, [Pair, Fetch(4)], 4, EXTENDED, "Multiply";
    MHY    = LastByte(0xE3, 0x7C), Rxy, [Register, Fetch(2)], 2, EXTENDED, "Multiply halfword";
    MSY    = LastByte(0xE3, 0x51), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Multiply single";
    CY     = LastByte(0xE3, 0x59), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Compare";
    CHY    = LastByte(0xE3, 0x79), Rxy, [Register, Fetch(2)], 2, EXTENDED, "Compare halfword";
    CLY    = LastByte(0xE3, 0x55), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Compare logical";
    NY     = LastByte(0xE3, 0x54), Rxy, [Register, Fetch(4)], 4, EXTENDED, "And";
    OY     = LastByte(0xE3, 0x56), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Or";
    XY     = LastByte(0xE3, 0x57), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Exclusive or";
    CVBY   = LastByte(0xE3, 0x06), Rxy, [Register, Fetch(8)], 8, EXTENDED, "Convert to binary";
    CVDY   = LastByte(0xE3, 0x26), Rxy, [Register, Store(8)], 8, EXTENDED, "Convert to decimal";
    LEY    = LastByte(0xED, 0x64), Rxy, [Float, Fetch(4)], 4, EXTENDED, "Load (short)";
    LDY    = LastByte(0xED, 0x65), Rxy, [Float, Fetch(8)], 8, EXTENDED, "Load (long)";
    STEY   = LastByte(0xED, 0x66), Rxy, [Float, Store(4)], 4, EXTENDED, "Store (short)";
    STDY   = LastByte(0xED, 0x67), Rxy, [Float, Store(8)], 8, EXTENDED, "Store (long)";
    LMY    = LastByte(0xEB, 0x98), Rsy, [Register, Fetch(0)], 4, EXTENDED, "Load multiple";
    STMY   = LastByte(0xEB, 0x90), Rsy, [Register, Store(0)], 4, EXTENDED, "Store multiple";
    CSY    = LastByte(0xEB, 0x14), Rsy, [Register, Update(4)], 4, EXTENDED, "Compare and swap";
    CDSY   = LastByte(0xEB, 0x31), Rsy, [Pair, Update(8)], 8, EXTENDED, "Compare double and swap";
    ICMY   = LastByte(0xEB, 0x81), RsyMask, [Register, Fetch(0)], 1, EXTENDED, "Insert characters under mask";
    STCMY  = LastByte(0xEB, 0x2D), RsyMask, [Register, Store(0)], 1, EXTENDED, "Store characters under mask";
    CLMY   = LastByte(0xEB, 0x21), RsyMask, [Register, Fetch(0)], 1, EXTENDED, "Compare logical characters under mask";
    MVIY   = LastByte(0xEB, 0x52), Siy, [Store(1), Immediate], 1, EXTENDED, "Move immediate";
    CLIY   = LastByte(0xEB, 0x55), Siy, [Fetch(1), Immediate], 1, EXTENDED, "Compare logical immediate";
    TMY    = LastByte(0xEB, 0x51), Siy, [Fetch(1), Immediate], 1, EXTENDED, "Test under mask";
    NIY    = LastByte(0xEB, 0x54), Siy, [Update(1), Immediate], 1, EXTENDED, "And immediate";
    OIY    = LastByte(0xEB, 0x56), Siy, [Update(1), Immediate], 1, EXTENDED, "Or immediate";
    XIY    = LastByte(0xEB, 0x57), Siy, [Update(1), Immediate], 1, EXTENDED, "Exclusive or immediate";

    // Extended immediates
    IILF   = LowNibble(0xC0, 0x9), RilUnsigned, [Register, Immediate], 1, EXTENDED, "Insert immediate (low)";
    AFI    = LowNibble(0xC2, 0x9), RilSigned, [Register, Immediate], 1, EXTENDED, "Add immediate";
    ALFI   = LowNibble(0xC2, 0xB), RilUnsigned, [Register, Immediate], 1, EXTENDED, "Add logical immediate";
    SLFI   = LowNibble(0xC2, 0x5), RilUnsigned, [Register, Immediate], 1, EXTENDED, "Subtract logical immediate";
    MSFI   = LowNibble(0xC2, 0x1), RilSigned, [Register, Immediate], 1, EXTENDED, "Multiply single immediate";
    CFI    = LowNibble(0xC2, 0xD), RilSigned, [Register, Immediate], 1, EXTENDED, "Compare immediate";
    CLFI   = LowNibble(0xC2, 0xF), RilUnsigned, [Register, Immediate], 1, EXTENDED, "Compare logical immediate";
    NILF   = LowNibble(0xC0, 0xB), RilUnsigned, [Register, Immediate], 1, EXTENDED, "And immediate (low)";
    OILF   = LowNibble(0xC0, 0xD), RilUnsigned, [Register, Immediate], 1, EXTENDED, "Or immediate (low)";
    XILF   = LowNibble(0xC0, 0x7), RilUnsigned, [Register, Immediate], 1, EXTENDED, "Exclusive or immediate (low)";
    IILH   = LowNibble(0xA5, 0x2), RiUnsigned, [Register, Immediate], 1, EXTENDED, "Insert immediate (low high)";
    IILL   = LowNibble(0xA5, 0x3), RiUnsigned, [Register, Immediate], 1, EXTENDED, "Insert immediate (low low)";
    NILH   = LowNibble(0xA5, 0x6), RiUnsigned, [Register, Immediate], 1, EXTENDED, "And immediate (low high)";
    NILL   = LowNibble(0xA5, 0x7), RiUnsigned, [Register, Immediate], 1, EXTENDED, "And immediate (low low)";
    OILH   = LowNibble(0xA5, 0xA), RiUnsigned, [Register, Immediate], 1, EXTENDED, "Or immediate (low high)";
    OILL   = LowNibble(0xA5, 0xB), RiUnsigned, [Register, Immediate], 1, EXTENDED, "Or immediate (low low)";

    // Relative long
    LRL    = LowNibble(0xC4, 0xD), RilRelative, [Register, Fetch(4)], 4, EXTENDED, "Load relative long";
    LHRL   = LowNibble(0xC4, 0x5), RilRelative, [Register, Fetch(2)], 2, EXTENDED, "Load halfword relative long";
    LLHRL  = LowNibble(0xC4, 0x2), RilRelative, [Register, Fetch(2)], 2, EXTENDED, "Load logical halfword relative long";
    STRL   = LowNibble(0xC4, 0xF), RilRelative, [Register, Store(4)], 4, EXTENDED, "Store relative long";
    STHRL  = LowNibble(0xC4, 0x7), RilRelative, [Register, Store(2)], 2, EXTENDED, "Store halfword relative long";
    CRL    = LowNibble(0xC6, 0xD), RilRelative, [Register, Fetch(4)], 4, EXTENDED, "Compare relative long";
    CHRL   = LowNibble(0xC6, 0x5), RilRelative, [Register, Fetch(2)], 2, EXTENDED, "Compare halfword relative long";
    CLRL   = LowNibble(0xC6, 0xF), RilRelative, [Register, Fetch(4)], 4, EXTENDED, "Compare logical relative long";
    CLHRL  = LowNibble(0xC6, 0x7), RilRelative, [Register, Fetch(2)], 2, EXTENDED, "Compare logical halfword relative long";
    EXRL   = LowNibble(0xC6, 0x0), RilRelative, [Register, Fetch(0)], 2, EXTENDED, "Execute relative long";

    // Other later loads and tests
    LAE    = Byte(0x51), Rx, [Register, Number], 1, EXTENDED, "Load address extended";
    LT     = LastByte(0xE3, 0x12), Rxy, [Register, Fetch(4)], 4, EXTENDED, "Load and test";
    LB     = LastByte(0xE3, 0x76), Rxy, [Register, Fetch(1)], 1, EXTENDED, "Load byte";
    LLC    = LastByte(0xE3, 0x94), Rxy, [Register, Fetch(1)], 1, EXTENDED, "Load logical character";
    LLH    = LastByte(0xE3, 0x95), Rxy, [Register, Fetch(2)], 2, EXTENDED, "Load logical halfword";
    LBR    = TwoBytes(0xB9, 0x26), Rre, [Register, Register], 1, EXTENDED, "Load byte";
    LHR    = TwoBytes(0xB9, 0x27), Rre, [Register, Register], 1, EXTENDED, "Load halfword";
    LLCR   = TwoBytes(0xB9, 0x94), Rre, [Register, Register], 1, EXTENDED, "Load logical character";
    LLHR   = TwoBytes(0xB9, 0x95), Rre, [Register, Register], 1, EXTENDED, "Load logical halfword";
    TP     = LastByte(0xEB, 0xC0), Rsl, [Fetch(0), Absent], 1, EXTENDED, "Test decimal";

    // Privileged
    LPSW   = Byte(0x82), S, [Absent, Fetch(8)], 8, CONTROL_360, "Load PSW";
    SSM    = Byte(0x80), S, [Absent, Fetch(1)], 1, CONTROL_360, "Set system mask";
    SSK    = Byte(0x08), Rr, [Register, Register], 1, CONTROL_360, "Set storage key";
    ISK    = Byte(0x09), Rr, [Register, Register], 1, CONTROL_360, "Insert storage key";
    DIAG   = Byte(0x83), Rs, [Register, Number], 1, CONTROL_360, "Diagnose";
    SIO    = LastBit(0x9C, 0), S, [Absent, Number], 1, CONTROL_360, "Start I/O";
    SIOF   = LastBit(0x9C, 1), S, [Absent, Number], 1, CONTROL_370, "Start I/O fast release";
    TIO    = LastBit(0x9D, 0), S, [Absent, Number], 1, CONTROL_360, "Test I/O";
    CLRIO  = LastBit(0x9D, 1), S, [Absent, Number], 1, CONTROL_370, "Clear I/O";
    HIO    = LastBit(0x9E, 0), S, [Absent, Number], 1, CONTROL_360, "Halt I/O";
    HDV    = LastBit(0x9E, 1), S, [Absent, Number], 1, CONTROL_370, "Halt device";
    TCH    = Byte(0x9F), S, [Absent, Number], 1, CONTROL_360, "Test channel";
    STNSM  = Byte(0xAC), Si, [Store(1), Immediate], 1, CONTROL_370, "Store then and system mask";
    STOSM  = Byte(0xAD), Si, [Store(1), Immediate], 1, CONTROL_370, "Store then or system mask";
    SIGP   = Byte(0xAE), Rs, [Register, Number], 1, CONTROL_370, "Signal processor";
    LRA    = Byte(0xB1), Rx, [Register, Number], 1, CONTROL_370, "Load real address";
    STCTL  = Byte(0xB6), Rs, [Register, Store(0)], 4, CONTROL_370, "Store control";
    LCTL   = Byte(0xB7), Rs, [Register, Fetch(0)], 4, CONTROL_370, "Load control";
    STIDP  = TwoBytes(0xB2, 0x02), S, [Absent, Store(8)], 8, CONTROL_370, "Store CPU ID";
    STIDC  = TwoBytes(0xB2, 0x03), S, [Absent, Number], 1, CONTROL_370, "Store channel ID";
    SCK    = TwoBytes(0xB2, 0x04), S, [Absent, Fetch(8)], 8, CONTROL_370, "Set clock";
    SCKC   = TwoBytes(0xB2, 0x06), S, [Absent, Fetch(8)], 8, CONTROL_370, "Set clock comparator";
    STCKC  = TwoBytes(0xB2, 0x07), S, [Absent, Store(8)], 8, CONTROL_370, "Store clock comparator";
    SPT    = TwoBytes(0xB2, 0x08), S, [Absent, Fetch(8)], 8, CONTROL_370, "Set CPU timer";
    STPT   = TwoBytes(0xB2, 0x09), S, [Absent, Store(8)], 8, CONTROL_370, "Store CPU timer";
    SPKA   = TwoBytes(0xB2, 0x0A), S, [Absent, Number], 1, CONTROL_370, "Set PSW key from address";
    IPK    = TwoBytes(0xB2, 0x0B), Bare, [Absent, Absent], 1, CONTROL_370, "Insert PSW key";
    PTLB   = TwoBytes(0xB2, 0x0D), Bare, [Absent, Absent], 1, CONTROL_370, "Purge TLB";
    SPX    = TwoBytes(0xB2, 0x10), S, [Absent, Fetch(4)], 4, CONTROL_370, "Set prefix";
    STPX   = TwoBytes(0xB2, 0x11), S, [Absent, Store(4)], 4, CONTROL_370, "Store prefix";
    STAP   = TwoBytes(0xB2, 0x12), S, [Absent, Store(2)], 2, CONTROL_370, "Store CPU address";
    RRB    = TwoBytes(0xB2, 0x13), S, [Absent, Number], 1, CONTROL_370, "Reset reference bit";

    // ASSIST
    XDECO  = Byte(0x52), Rx, [Register, Store(12)], 1, ASSIST, "Convert to 12 decimal characters";
    XDECI  = Byte(0x53), Rx, [Register, Fetch(0)], 1, ASSIST, "Scan a decimal number";
    XHEXI  = Byte(0x61), Rx, [Register, Fetch(0)], 1, ASSIST, "Scan a hexadecimal number";
    XHEXO  = Byte(0x62), Rx, [Register, Store(8)], 1, ASSIST, "Convert to 8 hexadecimal characters";
    XREAD  = HighNibble(0xE0, 0x0), AssistIo, [Store(0), Number], 1, ASSIST, "Read a card";
    XPRNT  = HighNibble(0xE0, 0x2), AssistIo, [Fetch(0), Number], 1, ASSIST, "Print a line";
    XPNCH  = HighNibble(0xE0, 0x4), AssistIo, [Fetch(0), Number], 1, ASSIST, "Punch a card";
    XDUMP  = HighNibble(0xE0, 0x6), AssistIo, [Fetch(0), Number], 1, ASSIST, "Dump storage";
    XLIMD  = HighNibble(0xE0, 0x8), AssistIo, [Number, Number], 1, ASSIST, "Limit the completion dump";
    XGET   = HighNibble(0xE0, 0xA), AssistIo, [Store(0), Number], 1, ASSIST, "Read a record";
    XPUT   = HighNibble(0xE0, 0xC), AssistIo, [Fetch(0), Number], 1, ASSIST, "Write a record";
    XDUMPR = HighNibble(0xE1, 0x6), AssistBare, [Absent, Absent], 1, ASSIST, "Dump the registers: XDUMP without operands";
}
