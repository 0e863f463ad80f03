//! Which instructions become host code. For the others, a region calls the interpreter.

use crate::decoded::{Decoded, is_branch};
use s360jit_guest::{Format, Op};

const DIGIT_SELECTOR: u8 = 0x20;
pub const SIGNIFICANCE_STARTER: u8 = 0x21;
const FIELD_SEPARATOR: u8 = 0x22;

/// Whether an instruction becomes host code.
pub fn is_native(decoded: &Decoded) -> bool {
    let (first, second) = (decoded.instruction.high_nibble(), decoded.instruction.low_nibble());
    let has_usual_fields = match decoded.op {
        Op::MP | Op::DP => second < first && second < 8,
        Op::SRP => second <= 9,
        _ => decoded.op.info().format != Format::RsMask || second != 0,
    };
    has_usual_fields
        && decoded.has_valid_registers()
        && (is_branch(decoded.op) || has_translation(decoded.op))
}

/// Whether an operation that is not a branch has a translation.
pub fn has_translation(op: Op) -> bool {
    use Op::*;
    const TRANSLATED: &[Op] = &[
        LR, L, LH, LHI, LB, LBR, LHR, LLC, LLCR, LLH, LLHR, LLHRL, LT, CLHRL, LA, LARL, LM, IC,
        ICM, ST, STH, STC, STCM, STM, MVI, IPM, SPM, MC, TS, CS, CDS, LTR, LNR, LCR, LPR, AR, A,
        AH, AHI, SR, S, SH, ALR, AL, SLR, SL, MR, M, MH, MHI, MS, MSR, DR, D, CR, C, CH, CHI, CLR,
        CL, NR, N, OR, O, XR, X, NI, OI, XI, OILH, OILL, NILH, NILL, IILH, IILL, CLI, CLM, TM, TMH,
        TML, SLL, SLDL, SRL, SRDL, SLA, SLDA, SRA, SRDA, MVC, MVN, MVZ, NC, OC, XC, CLC, TR, TRT,
        AP, SP, ZAP, CP, MP, DP, SRP, CVB, CVD, PACK, UNPK, MVO, ED, EDMK, LER, LE, LDR, LD, STE,
        STD, LTER, LTDR, LCER, LCDR, LPER, LPDR, LNER, LNDR, CER, CE, CDR, CD, AER, AE, AUR, AU,
        ADR, AD, AWR, AW, SER, SE, SUR, SU, SDR, SD, SWR, SW, MER, ME, MDR, MD, DER, DE, DDR, DD,
        HER, HDR,
    ];
    TRANSLATED.contains(&op)
}

/// Where a pattern's digits go, and how many of them come before the last eight bytes of source.
///
/// The fast path needs those to be zero, so they are as good as fill characters, and are left out.
pub fn digit_positions(pattern: &[u8]) -> (Vec<u32>, u32) {
    let is_digit = |(_, byte): &(u32, &u8)| matches!(**byte, DIGIT_SELECTOR | SIGNIFICANCE_STARTER);
    let mut positions: Vec<_> =
        (0..).zip(pattern).filter(is_digit).map(|(position, _)| position).collect();
    let extra_bytes = (positions.len() / 2).saturating_sub(7);
    (positions.split_off(2 * extra_bytes), extra_bytes as u32)
}

/// Whether a pattern is one field, whose other characters can be counted in a nibble.
pub fn is_simple_pattern(pattern: &[u8]) -> bool {
    let (positions, extra_bytes) = digit_positions(pattern);
    let Some((before, rest)) = positions.first().map(|&first| pattern.split_at(first as usize))
    else {
        return false;
    };
    extra_bytes <= 8
        && rest.len() - positions.len() < 16
        && !before.contains(&SIGNIFICANCE_STARTER)
        && !pattern.contains(&FIELD_SEPARATOR)
}
