//! STIMER and TTIMER. The task's time is its count of instructions, so that every run is the same.

use super::context::Context;
use super::time::{MICROSECONDS_A_HUNDREDTH, MICROSECONDS_A_SECOND, TIMER_UNITS_A_SECOND};
use super::{control_blocks, parameters};
use crate::clock::{MICROSECOND_SHIFT, Moment};
use crate::{AbendCode, End, Served, access};
use s360jit_guest::{Address, Gpr, Guest};

const INSTRUCTIONS_A_MICROSECOND: u64 = 100;
/// How many instructions pass between updates of the time that a program can read with no SVC.
const ACCOUNTING_PERIOD: u64 = 10_000_000;
const BAD_REQUEST: AbendCode = AbendCode::System(0x12F);

#[derive(Default)]
pub struct Timer {
    /// A task has one at a time.
    interval: Option<Interval>,
    /// The instruction count up to which the ASCB has the step's time.
    accounted: u64,
}

#[derive(Clone, Copy)]
struct Interval {
    /// The instruction count at which it is over.
    end: u64,
    /// Whether it also runs while the task waits.
    is_real: bool,
    exit: Option<Address>,
}

impl Timer {
    /// SVC 47. R0 has the unit and the kind of timer in its first byte, and then the address of an
    /// exit routine. R1 points to the interval.
    pub fn set(&mut self, cx: &mut Context) -> Served {
        const TASK: u32 = 0;
        const WAIT: u32 = 1;
        const REAL: u32 = 3;
        let r0 = cx.guest.cpu[Gpr::R0];
        let (microseconds, kind) = (interval(r0 >> 28 & 7, cx)?, r0 >> 24 & 7);
        self.interval = match kind {
            WAIT => {
                wait(microseconds, cx)?;
                None
            }
            TASK | REAL => {
                let length = microseconds.saturating_mul(INSTRUCTIONS_A_MICROSECOND);
                let end = cx.guest.cpu.instructions.saturating_add(length);
                let exit = Some(Address::new(r0)).filter(|exit| exit.get() != 0);
                Some(Interval { end, is_real: kind == REAL, exit })
            }
            _ => return Err(BAD_REQUEST.because(format!("STIMER has no kind {kind}")).into()),
        };
        cx.guest.cpu[Gpr::R15] = 0;
        Ok(())
    }

    /// SVC 46. R1 has the options. What is left goes into R0 or, for MIC, to where R0 points.
    pub fn test(&mut self, guest: &mut Guest) -> Result<(), End> {
        const CANCEL: u32 = 1;
        const MIC: u32 = 2;
        let options = guest.cpu[Gpr::R1];
        let left = self.interval.map_or(0, |interval| interval.microseconds_left(guest));
        if options & MIC == 0 {
            let units = u128::from(left) * u128::from(TIMER_UNITS_A_SECOND);
            let units = units.div_ceil(MICROSECONDS_A_SECOND.into());
            guest.cpu[Gpr::R0] = units.try_into().unwrap_or(u32::MAX);
        } else {
            let area = Address::new(guest.cpu[Gpr::R0]);
            access::store(guest, area, &(left << MICROSECOND_SHIFT).to_be_bytes())?;
        }
        self.interval.take_if(|_| options & CANCEL != 0);
        guest.cpu[Gpr::R15] = 0;
        Ok(())
    }

    /// The instruction count at which an exit routine is due.
    pub fn deadline(&self) -> Option<u64> {
        self.interval.filter(|interval| interval.exit.is_some()).map(|interval| interval.end)
    }

    pub fn next_accounting(&self) -> u64 {
        self.accounted.saturating_add(ACCOUNTING_PERIOD)
    }

    /// Brings the step's time up to date, if that is due.
    pub fn account(&mut self, guest: &mut Guest) {
        if guest.cpu.instructions >= self.next_accounting() {
            self.accounted = guest.cpu.instructions;
            control_blocks::set_step_time(
                &mut guest.storage,
                self.accounted / INSTRUCTIONS_A_MICROSECOND,
            );
        }
    }

    /// Takes the exit routine, if it is due.
    pub fn expire(&mut self, guest: &Guest) -> Option<Address> {
        self.interval.take_if(|interval| interval.end <= guest.cpu.instructions)?.exit
    }

    /// For a task that waits: lets a real interval run out, and takes its exit routine.
    pub fn wait_for_exit(&mut self, cx: &mut Context) -> Served<Option<Address>> {
        let Some(interval) = self.interval.take_if(|it| it.is_real && it.exit.is_some()) else {
            return Ok(None);
        };
        wait(interval.microseconds_left(cx.guest), cx)?;
        Ok(interval.exit)
    }
}

impl Interval {
    fn microseconds_left(self, guest: &Guest) -> u64 {
        self.end.saturating_sub(guest.cpu.instructions).div_ceil(INSTRUCTIONS_A_MICROSECOND)
    }
}

fn wait(microseconds: u64, cx: &mut Context) -> Served {
    cx.devices.flush()?;
    cx.clock.wait(microseconds, &cx.guest.attention);
    Ok(())
}

/// The microseconds that STIMER is asked for.
fn interval(unit: u32, cx: &mut Context) -> Result<u64, End> {
    let (storage, at) = (&cx.guest.storage, parameters(cx.guest));
    let word = u64::from(storage.word(at));
    let pair = |offset| {
        let [tens, units] = storage.array(at + offset);
        u64::from((tens & 15) * 10 + (units & 15))
    };
    let decimal =
        (((pair(0) * 60 + pair(2)) * 60 + pair(4)) * 100 + pair(6)) * MICROSECONDS_A_HUNDREDTH;
    Ok(match unit {
        0 => word * MICROSECONDS_A_SECOND / TIMER_UNITS_A_SECOND,
        1 => word * MICROSECONDS_A_HUNDREDTH,
        2 => storage.doubleword(at) >> MICROSECOND_SHIFT,
        3 => decimal,
        // A time of day, in Greenwich or here. One that has passed is due at once.
        6 | 7 => decimal.saturating_sub(Moment::of(cx.clock.time_of_day()).microseconds),
        _ => return Err(BAD_REQUEST.because(format!("STIMER has no unit {unit}"))),
    })
}
