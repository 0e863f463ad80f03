//! What happens while the CPU runs no instructions.

use super::System;
use crate::operator::Command;
use crate::timers::{DAY, INTERVAL_PERIOD, MICROSECOND, MILLISECOND, SECOND};
use crate::{End, Fault, Stall};
use s360jit_guest::Guest;
use std::time::Duration;

/// The time that a burst of I/O takes if the CPU waits for it.
const BURST_TIME: u64 = MILLISECOND;
/// A machine that has waited so long with no I/O is idle, and a script's next command is due.
const IDLE: u64 = 300 * MILLISECOND;
/// A typed line, which may never come, is asked for only after a longer time.
const LONG_IDLE: u64 = 60 * SECOND;
/// How soon a sleeping machine notices Ctrl-C.
const NAP: Duration = Duration::from_millis(200);

impl System {
    /// Whether the operator's next command is to be obeyed now.
    ///
    /// A program that runs on while its console reads gets some time between two commands.
    pub(super) fn is_command_due(&self, guest: &Guest, is_looking: bool) -> bool {
        if !self.desk.has_command() {
            return false;
        }
        let is_reading = self.channels.reading_console().is_some();
        let is_idle = self.channels.next_event().is_none()
            && (is_reading || self.quiet >= IDLE || self.is_dead(guest));
        self.desk.is_at_terminal()
            || if self.can_run(guest) { is_reading && is_looking } else { is_idle }
    }

    /// Lets time pass until something happens.
    pub(super) fn wait(&mut self, guest: &mut Guest) -> Result<(), Fault> {
        if let Some(device) = self.channels.endless() {
            self.give_up(Stall::EndlessChannelProgram(device));
        } else if self.channels.next_event().is_some() {
            self.channels.skip_to_next_event(guest);
            if self.halt.is_none() {
                // TOS/360 has an interval timer only if that changes while it waits for I/O.
                let is_live = self.desk.is_at_terminal();
                self.timers.hurry(if is_live { INTERVAL_PERIOD } else { BURST_TIME });
            }
        } else if self.is_dead(guest) && self.halt != Some(Stall::Stopped) {
            self.give_up(self.stall(guest));
        } else if self.desk.is_at_terminal() {
            self.sleep(guest)?;
        } else {
            self.skip_wait(guest)?;
        }
        Ok(())
    }

    /// Waits in earnest, for a timer or for the operator.
    fn sleep(&mut self, guest: &Guest) -> Result<(), Fault> {
        self.flush()?;
        self.desk.panel.show_activity(self.activity(guest), &guest.cpu);
        let timer = self.until_timer(guest).map(|time| time.div_ceil(MICROSECOND));
        self.desk.listen(timer.map_or(NAP, Duration::from_micros).min(NAP));
        self.pass_expectations();
        self.timers.follow_host(&guest.cpu, self.halt.is_some());
        Ok(())
    }

    /// Puts the clock forward to the next timer's interruption, or to when the operator acts.
    fn skip_wait(&mut self, guest: &Guest) -> Result<(), Fault> {
        let timer = self.until_timer(guest);
        let is_reading = self.channels.reading_console().is_some();
        let operator = match (self.desk.has_command(), self.desk.can_ask()) {
            (true, _) => Some(IDLE.saturating_sub(self.quiet)),
            (_, true) if is_reading || timer.is_none() || self.quiet >= LONG_IDLE => {
                self.flush()?;
                self.desk.ask().map_err(Fault::Refused)?;
                self.pass_expectations();
                return Ok(());
            }
            (_, true) => Some(LONG_IDLE - self.quiet),
            _ => None,
        };
        let timer =
            timer.filter(|&time| operator.is_some() || time < DAY.saturating_sub(self.waited));
        match timer.into_iter().chain(operator).min() {
            Some(time) => {
                self.timers.skip(time);
                (self.quiet, self.waited) = (self.quiet + time, self.waited + time);
            }
            None => self.give_up(self.stall(guest)),
        }
        Ok(())
    }

    fn until_timer(&self, guest: &Guest) -> Option<u64> {
        self.timers.until_interruption(guest).filter(|_| self.halt.is_none())
    }

    /// Whether only the operator's keys could make the CPU run again.
    fn is_dead(&self, guest: &Guest) -> bool {
        let psw = guest.cpu.psw;
        let masks = if psw.is_extended_control() { psw.system_mask & 3 } else { psw.system_mask };
        self.halt.is_some() || psw.is_waiting() && masks == 0
    }

    pub(super) fn stall(&self, guest: &Guest) -> Stall {
        match (self.halt, self.channels.reading_console()) {
            (Some(halt), _) => halt,
            _ if self.is_dead(guest) => Stall::DisabledWait,
            (_, Some(_)) => Stall::Reading,
            _ => Stall::Idle,
        }
    }

    fn give_up(&mut self, stall: Stall) {
        let expectation = self.desk.expectation().and_then(|order| match &order.command {
            Command::Expect(text) => Some(order.blame(format_args!("expect {text}"))),
            _ => None,
        });
        self.end = Some(match expectation {
            Some(expectation) => End::Disappointed { stall, expectation },
            None => End::at(stall),
        });
    }
}
