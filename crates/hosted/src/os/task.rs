//! The task: which service answers each SVC, and how control passes to exit routines and back.

use super::contents::Contents;
use super::context::{Context, Next};
use super::data::{self, Data, Pending};
use super::events::{self, Resources};
use super::linkage::Linkage;
use super::requests::{self, Purpose, Request, Requests};
use super::spie::Spie;
use super::stack::LinkageStack;
use super::stae::{self, Failure, Stae};
use super::timer::Timer;
use super::{CODE_MASK, console, control_blocks, parameters, snap, storage, svc, time};
use crate::programs::Assemblies;
use crate::{Abend, AbendCode, End, Served, Stop};
use s360jit_guest::{Address, Exit, Gpr, Guest, ProgramCheck};
use s360jit_link::Image;

/// The save area of a timer's exit routine, after that of the first program and its parameters.
const TIMER_SAVE_AREA: Address = Address::new(0xFF00);

/// The one task of a step.
pub struct Task {
    pub data: Data,
    pub linkage: Linkage,
    requests: Requests,
    spie: Spie,
    stae: Stae,
    timer: Timer,
    resources: Resources,
    stack: LinkageStack,
    /// Whether a STAE routine has let an abend go on.
    is_ending: bool,
}

impl Task {
    pub fn new(image: &Image, assemblies: Assemblies) -> Self {
        Self {
            data: Data::default(),
            linkage: Linkage::new(image, assemblies),
            requests: Requests::new(Contents::FIRST_PROGRAM),
            spie: Spie::default(),
            stae: Stae::default(),
            timer: Timer::default(),
            resources: Resources::default(),
            stack: LinkageStack::default(),
            is_ending: false,
        }
    }

    /// Acts on an engine's exit. The limit is that of [`Self::deadline`].
    pub fn serve(&mut self, exit: Exit, cx: &mut Context) -> Served {
        let served = match exit {
            Exit::Svc(number) => self.supervisor_call(number, cx),
            Exit::Limit => self.mind_timer(cx.guest).map_err(Stop::from),
            _ => self.interrupt(exit, cx.guest).map_err(Stop::from),
        };
        served.or_else(|stop| self.recover(stop, cx))
    }

    fn supervisor_call(&mut self, number: u8, cx: &mut Context) -> Served {
        let guest = &mut *cx.guest;
        match number {
            svc::WAIT => self.wait(cx)?,
            svc::POST => events::post(parameters(guest), guest.cpu[Gpr::R0], guest)?,
            svc::EXIT => self.exit(cx)?,
            svc::GETMAIN | svc::FREEMAIN => storage::by_list(number, cx.heap, guest)?,
            svc::REGMAIN => storage::by_registers(cx.heap, guest)?,
            svc::GETMAIN_RU => storage::by_mode(cx.heap, guest)?,
            svc::LINK => self.linkage.link(&mut self.requests, &self.data, cx)?,
            svc::XCTL => {
                self.linkage.transfer(&mut self.requests, &self.data, cx)?;
                self.stae.note_xctl(self.requests.depth());
            }
            svc::LOAD => self.linkage.load(&self.data, cx)?,
            svc::DELETE => self.linkage.delete(cx),
            svc::IDENTIFY => self.linkage.identify(guest),
            svc::SEGWT => self.linkage.load_segment(guest),
            svc::OVERLAY_BRANCH => self.linkage.branch_to_segment(guest)?,
            svc::TIME => time::time(cx.clock, guest)?,
            svc::STIMER => self.timer.set(cx)?,
            svc::TTIMER => self.timer.test(guest)?,
            svc::ABEND => return Err(requested_abend(guest.cpu[Gpr::R1]).into()),
            svc::SPIE => self.spie.set(cx)?,
            svc::STAE => self.stae.set(self.requests.depth(), guest),
            svc::SNAP => snap::snap(&self.linkage.contents, &mut self.data, cx)?,
            svc::WTO => console::write_to_operator(guest, cx.devices)?,
            svc::WTL => console::write_to_log(guest, cx.devices)?,
            svc::TPUT => console::terminal(guest, cx.devices)?,
            svc::EXTRACT => control_blocks::extract(guest)?,
            svc::ENQ => self.resources.enqueue(guest)?,
            svc::DEQ => self.resources.dequeue(guest)?,
            // One task has no rivals for the processor, and printed messages leave no screen.
            svc::CHAP | svc::DOM => {}
            svc::BAKR => self.stack.branch_and_stack(&mut guest.cpu, &guest.storage)?,
            svc::PR => self.stack.program_return(&mut guest.cpu)?,
            _ => {
                let next =
                    self.data.serve(number, cx).ok_or_else(|| svc::unsupported(number))??;
                self.follow(next, cx.guest)?;
            }
        }
        Ok(())
    }

    /// SVC 3: the newest request is over.
    fn exit(&mut self, cx: &mut Context) -> Served {
        if self.spie.resume(cx.guest) {
            return Ok(());
        }
        let returned = cx.guest.cpu.gpr;
        let code = (cx.guest.cpu[Gpr::R15] & CODE_MASK) as u16;
        let Request { caller, purpose, .. } = self.end_request(0, cx).ok_or(End::Return(code))?;
        match purpose {
            // The module that was called has put back the registers, or has not.
            Purpose::Step | Purpose::Link => cx.guest.cpu.psw = caller.psw,
            Purpose::TimerExit => requests::restore(caller, &mut cx.guest.cpu),
            Purpose::DataExit(then) => {
                requests::restore(caller, &mut cx.guest.cpu);
                let next = self.data.resume(then, returned, cx)?;
                self.follow(next, cx.guest)?;
            }
            Purpose::AbendExit(mut failure) => {
                let verdict = failure.verdict(cx);
                requests::restore(caller, &mut cx.guest.cpu);
                self.obey(failure, verdict, cx)?;
            }
        }
        Ok(())
    }

    /// Does what data management asks for next.
    fn follow(&mut self, next: Next<Pending>, guest: &mut Guest) -> Result<(), End> {
        if let Next::Call { entry, r0, r1, then } = next {
            self.requests.call(Purpose::DataExit(then), entry, &mut guest.cpu)?;
            (guest.cpu[Gpr::R0], guest.cpu[Gpr::R1]) = (r0, r1);
        }
        Ok(())
    }

    /// A program interruption goes to the SPIE routine, or is an abend.
    fn interrupt(&mut self, exit: Exit, guest: &mut Guest) -> Result<(), End> {
        let check =
            if let Exit::ProgramCheck(check) = exit { check } else { ProgramCheck::Protection };
        if self.spie.interrupt(check, guest) {
            return Ok(());
        }
        let circumstance = match data::called_while_closed(guest) {
            Some(name) => format!(": GET or PUT on the DCB for {name}, which is not open"),
            None if self.spie.is_running(guest) => {
                ", before the SPIE routine has returned".to_owned()
            }
            None => String::new(),
        };
        Err(AbendCode::of_check(check).because(format!("{} exception{circumstance}", check.name())))
    }

    /// Shows an abend to the newest STAE routine, if there is one and the program is to blame.
    fn recover(&mut self, stop: Stop, cx: &mut Context) -> Served {
        let abend = match stop {
            Stop::End(End::Abend(abend)) if is_recoverable(&abend) && !self.is_ending => abend,
            stop => return Err(stop),
        };
        let module = self.requests.program().and_then(|id| self.linkage.contents.copy(id));
        let failure = self.stae.begin(abend, module, cx).map_err(End::Abend)?;
        let (entry, registers) = failure.arguments();
        self.requests.call(Purpose::AbendExit(failure), entry, &mut cx.guest.cpu)?;
        registers.into_iter().for_each(|(register, value)| cx.guest.cpu[register] = value);
        Ok(())
    }

    /// Retries, or lets the abend go on: from ESTAE to the routine before, from STAE to the end.
    fn obey(&mut self, failure: Failure, retry: Option<Address>, cx: &mut Context) -> Served {
        let Some(entry) = retry else {
            self.is_ending = !failure.routine.is_extended;
            // The last instructions are the routine's, so the report must be told the place.
            let (Abend { code, reason }, psw) = (failure.abend, cx.guest.cpu.psw);
            let place = format!(
                " at X'{}', which a STAE routine let go on",
                psw.address - 2 * u32::from(psw.ilc)
            );
            return Err(code.because(reason.trim_end_matches(&place).to_owned() + &place).into());
        };
        while self.end_request(failure.routine.depth, cx).is_some() {}
        self.spie.abandon(cx.guest);
        self.stae.retry(&failure, entry, cx);
        Ok(())
    }

    /// Ends the newest request, if there are more than `depth`.
    fn end_request(&mut self, depth: usize, cx: &mut Context) -> Option<Request> {
        let request = self.requests.pop_above(depth)?;
        self.stae.keep_to(self.requests.depth());
        if let Some(program) = request.program {
            self.linkage.contents.end_call(program, cx);
        }
        Some(request)
    }

    /// SVC 1. If a timer's routine may post the event, it runs, and then the SVC runs again.
    fn wait(&mut self, cx: &mut Context) -> Served {
        let Err(end) = events::wait(cx.guest) else { return Ok(()) };
        let is_waiting = matches!(&end, End::Abend(abend) if abend.code == events::ENDLESS_WAIT);
        if is_waiting
            && !self.requests.is_in_timer_exit()
            && let Some(exit) = self.timer.wait_for_exit(cx)?
        {
            let psw = &mut cx.guest.cpu.psw;
            psw.address = psw.address - 2 * u32::from(psw.ilc);
            return Ok(self.call_timer_exit(exit, cx.guest)?);
        }
        Err(end.into())
    }

    /// The instruction count at which the timer next needs attention.
    pub fn deadline(&self) -> u64 {
        self.timer.next_accounting().min(self.timer_exit_due().unwrap_or(u64::MAX))
    }

    /// One timer's routine does not interrupt another.
    fn timer_exit_due(&self) -> Option<u64> {
        self.timer.deadline().filter(|_| !self.requests.is_in_timer_exit())
    }

    fn mind_timer(&mut self, guest: &mut Guest) -> Result<(), End> {
        self.timer.account(guest);
        match self.timer_exit_due().and_then(|_| self.timer.expire(guest)) {
            Some(exit) => self.call_timer_exit(exit, guest),
            None => Ok(()),
        }
    }

    fn call_timer_exit(&mut self, exit: Address, guest: &mut Guest) -> Result<(), End> {
        self.requests.call(Purpose::TimerExit, exit, &mut guest.cpu)?;
        guest.cpu[Gpr::R13] = TIMER_SAVE_AREA.get();
        Ok(())
    }
}

fn requested_abend(r1: u32) -> End {
    stae::abend_code(r1).because("the program issued ABEND")
}

/// A service that is not built, and a wait without end, are not the program's to deal with.
fn is_recoverable(abend: &Abend) -> bool {
    !matches!(abend.code, events::ENDLESS_WAIT | AbendCode::System(0xF00..))
}
