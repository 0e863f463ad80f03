//! Decides when to compile, grow and give up regions, and sees each through the compiler.

use crate::cache::{Cache, Record, RegionId};
use crate::decoded::Decoded;
use crate::host::{Compiled, Compiler, Frame, HostError, Job, Worker};
use crate::profile::{ByteSet, Profile, Site};
use crate::region::{Assumption, MOST_INSTRUCTIONS, Region, Rules, Selection};
use crate::translate::{Cause, ExitSite, Links};
use crate::{Notice, Options, RegionListing, Stats};
use s360jit_guest::{Address, AddressRange, Guest, Marks, ProgramMask};

/// Planning further ahead would only use older samples.
const MOST_IN_FLIGHT: usize = 3;
/// The size of a region that is compiled before it has run.
const MOST_UNSAMPLED: usize = 48;
const MOST_GROWTHS: u8 = 8;
/// Instructions may be compiled a second time, inside a larger region, this often at first...
const FIRST_DUPLICATES: u64 = 1500;
/// ...and once more for so many that the guest runs, which keeps the cost near a twentieth.
const INSTRUCTIONS_PER_DUPLICATE: u64 = 2_000_000;
/// A region that is interpreted for so many more thresholds has cost as much as compiling it.
const THRESHOLDS_BEFORE_WAITING: u32 = 8;
/// Instructions that the guest must run for each one in a region, to be worth ten compilations.
const PAYBACK_PER_INSTRUCTION: u64 = 100_000;
const FAILURES_BEFORE_DEMOTION: u32 = 16;
/// Rarer exceptional operands than one in so many instructions are cheaper left as exits.
const TOLERABLE_FAILURE_INTERVAL: u64 = 256;
const REPATCHES_BEFORE_DEMOTION: u8 = 2;

pub struct Scheduler {
    pub options: Options,
    pub profile: Profile,
    pub cache: Cache,
    pub frame: Box<Frame>,
    pub stats: Stats,
    pub notices: Vec<Notice>,
    pub ever_compiled: ByteSet,
    pub is_available: bool,
    /// The rules of the regions in the cache.
    rules: Option<Rules>,
    duplicates: u64,
    compiler: Option<Box<Compiler>>,
    worker: Option<Worker>,
}

impl Scheduler {
    pub fn new(options: Options) -> Self {
        Self {
            options,
            profile: Profile::default(),
            cache: Cache::default(),
            frame: Frame::new(),
            stats: Stats::default(),
            notices: Vec::new(),
            ever_compiled: ByteSet::default(),
            is_available: true,
            rules: None,
            duplicates: 0,
            compiler: None,
            worker: None,
        }
    }

    /// Drops whatever the guest has made stale. It must come before any compiled code runs.
    #[inline]
    pub fn keep_up(&mut self, guest: &mut Guest) {
        if guest.storage.has_changed_code() {
            let changed = guest.storage.take_changed_code();
            self.invalidate(&changed, guest);
        }
        if !self.frame.allows(guest.cpu.psw.program_mask) {
            self.review_rules(guest);
        }
    }

    /// Drops all code if it was compiled for other rules. Only the program mask changes in a run.
    #[inline]
    pub fn review_rules(&mut self, guest: &mut Guest) {
        let rules = self.current_rules(guest);
        self.frame.program_mask.set(rules.program_mask);
        if self.rules.is_some_and(|earlier| earlier != rules) {
            self.flush(guest);
        }
    }

    #[inline]
    fn current_rules(&self, guest: &Guest) -> Rules {
        let bits = self.frame.program_mask.get().bits() | guest.cpu.psw.program_mask.bits();
        Rules {
            model: guest.model,
            program_mask: ProgramMask::new(bits),
            storage_generation: guest.storage.generation(),
        }
    }

    fn invalidate(&mut self, bytes: &[Address], guest: &mut Guest) {
        for &at in bytes {
            self.profile.mutable.insert(AddressRange::new(at, 1));
            for id in self.cache.relying_on(at) {
                self.discard(id, guest);
                self.stats.invalidations += 1;
            }
        }
    }

    /// Drops a region. If it lasted long enough to pay for itself, as an overlay does, its
    /// instructions come no nearer to being left to the interpreter.
    fn discard(&mut self, id: RegionId, guest: &mut Guest) {
        let has_paid = |record: &&Record| {
            guest.cpu.instructions.saturating_sub(record.planned_at)
                > PAYBACK_PER_INSTRUCTION * record.instructions.len() as u64
        };
        for &at in
            self.cache.get(id).filter(has_paid).map_or(&[][..], |record| &record.instructions)
        {
            self.profile.site_mut(at).into_iter().for_each(Site::forgive);
        }
        self.cache.discard(id, &mut guest.storage, &mut self.profile);
    }

    fn flush(&mut self, guest: &mut Guest) {
        if let Some(protected) = self.rules.take().and_then(|rules| rules.marked_as_protected()) {
            guest.storage.unmark(protected, Marks::PROTECTED);
        }
        self.cache.flush(&mut guest.storage);
        self.profile.clear();
        self.stats.flushes += 1;
    }

    /// Acts on the PSW's address, whose heat has reached `threshold`.
    pub fn consider(&mut self, guest: &mut Guest, threshold: u32) {
        if self.cache.code.size() > self.options.cache_limit {
            self.flush(guest);
        }
        let at = guest.cpu.psw.address;
        let Some(decoded) = Decoded::fetch(guest, at).filter(|decoded| !decoded.is_service())
        else {
            return;
        };
        if threshold == 0 && self.profile.site(at).is_none() {
            self.profile.sample(&decoded, &decoded.executed(guest), guest);
            self.profile.survey(guest, at, MOST_UNSAMPLED);
        }
        let Some(site) = self.profile.site(at).filter(|site| site.may_be_compiled()) else {
            return;
        };
        let in_flight = self.worker.as_ref().map_or(0, Worker::in_flight);
        if site.pending_regions > 0 {
            let is_overdue = site.heat >= threshold * THRESHOLDS_BEFORE_WAITING && in_flight == 1;
            return self.collect(guest, is_overdue);
        }
        let allowance = FIRST_DUPLICATES + guest.cpu.instructions / INSTRUCTIONS_PER_DUPLICATE;
        let may_duplicate = self.duplicates < allowance
            && (site.regions > 0 || !self.profile.is_flat() || in_flight == 0);
        // The region being compiled may belong inside this one.
        if in_flight >= if may_duplicate { 1 } else { MOST_IN_FLIGHT } {
            return;
        }

        let smaller = site.left_from.filter(|_| may_duplicate);
        let grown = smaller.and_then(|smaller| self.grown(smaller, at, guest));
        let replaces = smaller.filter(|_| grown.is_some());
        let selection = grown.or_else(|| self.whole_routine(at, guest)).unwrap_or_else(|| {
            Selection::new(at, guest, &self.profile, |at| {
                !may_duplicate && self.cache.owner(at).is_some()
            })
        });
        if !selection.members.contains_key(&at) {
            return;
        }
        if threshold == 0 || selection.is_profitable(&self.profile) {
            self.compile(&selection, replaces, guest);
        } else {
            for &member in selection.members.keys() {
                self.profile.site_mut(member).into_iter().for_each(Site::put_off);
            }
        }
    }

    /// In a flat profile, all of the routine around `at`, sampled or not. Compiling only its hot
    /// paths would leave many small regions, and the time would go on passing between them.
    fn whole_routine(&mut self, at: Address, guest: &Guest) -> Option<Selection> {
        if !self.profile.is_flat() {
            return None;
        }
        let is_fresh =
            |&start: &Address| self.profile.site(start).is_some_and(|site| site.regions == 0);
        let start = self.profile.routine_before(at).filter(is_fresh);
        start
            .into_iter()
            .chain([at])
            .for_each(|start| self.profile.survey(guest, start, MOST_INSTRUCTIONS));
        let selection = Selection::without_calls(start?, guest, &self.profile, |at| {
            self.cache.owner(at).is_some()
        });
        selection.members.contains_key(&at).then_some(selection)
    }

    /// A region with `addition` in it, if that is a path of one of its loops or a loop around it.
    fn grown(&self, smaller: RegionId, addition: Address, guest: &Guest) -> Option<Selection> {
        let record = self.cache.get(smaller).filter(|record| record.growths < MOST_GROWTHS)?;
        let selection = Selection::new(record.root, guest, &self.profile, |_| false);
        let fits = selection.members.len() < MOST_INSTRUCTIONS
            && selection.members.contains_key(&addition);
        fits.then_some(selection)
    }

    fn compile(&mut self, selection: &Selection, replaces: Option<RegionId>, guest: &mut Guest) {
        let rules = self.current_rules(guest);
        if self.rules.replace(rules).is_none()
            && let Some(protected) = rules.marked_as_protected()
        {
            guest.storage.mark(protected, Marks::PROTECTED);
        }
        let is_compiled =
            |&&at: &&Address| self.profile.site(at).is_some_and(|site| site.regions > 0);
        self.duplicates += selection.members.keys().filter(is_compiled).count() as u64;

        let has_entry = |at| self.cache.owner(at).is_some_and(|owner| Some(owner) != replaces);
        let is_exit =
            self.profile.site(selection.root).is_some_and(|site| site.left_from.is_some());
        let may_move_root = self.options.hot > 0 && (replaces.is_some() || !is_exit);
        let region =
            Region::plan(selection, guest, &mut self.profile, rules, may_move_root, has_entry);
        let growths = replaces
            .and_then(|smaller| self.cache.get(smaller))
            .map_or(0, |smaller| smaller.growths + 1);
        let id = self.cache.admit(&region, &mut guest.storage, &mut self.profile);
        let table = self.cache.code.table_address();
        let Some(record) = self.cache.get_mut(id) else { return };
        (record.growths, record.replaces, record.planned_at) =
            (growths, replaces, guest.cpu.instructions);
        let links = Links {
            region: id,
            frame: std::ptr::from_ref::<Frame>(&self.frame).expose_provenance(),
            table,
            windows: record.windows_address(),
            is_checked: self.options.check,
        };
        let job = Job { region, links, wants_listing: self.options.list_regions };

        if self.options.background && self.options.hot > 0 && self.worker.is_none() {
            self.worker = Worker::start(self.options.verify);
            self.options.background = self.worker.is_some();
        }
        match &mut self.worker {
            Some(worker) => worker.submit(job),
            None => {
                let compiled = compiler(&mut self.compiler, &self.options)
                    .and_then(|compiler| compiler.compile(job));
                self.install(compiled, guest);
            }
        }
    }

    /// Installs what the second thread has finished. With `wait`, all that it has been given.
    pub fn collect(&mut self, guest: &mut Guest, wait: bool) {
        while let Some(compiled) = self.worker.as_mut().and_then(|worker| worker.receive(wait)) {
            self.install(compiled, guest);
        }
    }

    fn install(&mut self, compiled: Result<Compiled, HostError>, guest: &mut Guest) {
        if let Err(error) = compiled.and_then(|compiled| self.try_install(compiled, guest)) {
            self.flush(guest);
            (self.is_available, self.worker) = (false, None);
            self.notices.push(Notice::Unavailable(error.to_string()));
        }
    }

    fn try_install(&mut self, compiled: Compiled, guest: &mut Guest) -> Result<(), HostError> {
        let Compiled { job: Job { region, links, .. }, code, exits, listing, time } = compiled;
        self.stats.compile_time += time;
        // It may have been invalidated while it was being compiled.
        if self.cache.get(links.region).is_none() {
            return Ok(());
        }
        let address = self.cache.code.add(&code, compiler(&mut self.compiler, &self.options)?)?;
        self.cache.activate(links.region, address, exits, &mut guest.storage, &mut self.profile);

        let instructions = region.instructions();
        instructions
            .iter()
            .for_each(|decoded| self.ever_compiled.insert(AddressRange::new(decoded.at, 1)));
        self.stats.regions += 1;
        self.stats.translated_instructions += instructions.len() as u64;
        self.stats.code_bytes += code.len() as u64;
        self.notices.extend(listing.map(|(ir, host)| {
            let guest =
                instructions.iter().map(|decoded| (decoded.at, decoded.instruction)).collect();
            Notice::Compiled(RegionListing {
                entry: region.root,
                guest,
                ir,
                host,
                code: address..address + code.len(),
            })
        }));
        Ok(())
    }

    /// Counts a failed test. When one keeps failing, drops the region and sees to it that the next
    /// does without the assumption.
    pub fn count_failure(&mut self, id: RegionId, exit: usize, guest: &mut Guest) {
        let now = guest.cpu.instructions;
        let Some((ExitSite { at, cause, .. }, failures)) =
            self.cache.get_mut(id).and_then(|record| record.exits.as_mut()?.get_mut(exit))
        else {
            return;
        };
        let (at, cause) = (*at, *cause);
        failures.count += 1;
        if failures.count < FAILURES_BEFORE_DEMOTION {
            return;
        }
        let interval = now.saturating_sub(std::mem::replace(&mut failures.since, now))
            / u64::from(std::mem::take(&mut failures.count));
        match cause {
            Cause::Guard(assumption) => self.distrust(id, assumption),
            Cause::Exceptional
                if self.release_marks(guest) || interval > TOLERABLE_FAILURE_INTERVAL =>
            {
                return;
            }
            _ => {
                if let Some(site) = self.profile.site_mut(at) {
                    site.repatches += u8::from(cause == Cause::Patched && !site.is_demoted);
                    site.is_demoted |=
                        cause == Cause::Exceptional || site.repatches > REPATCHES_BEFORE_DEMOTION;
                }
            }
        }
        self.discard(id, guest);
        self.stats.demotions += 1;
    }

    fn distrust(&mut self, id: RegionId, Assumption { register, address }: Assumption) {
        for &at in self.cache.get(id).map_or(&[][..], |record| &record.instructions) {
            if let Some(site) =
                self.profile.site_mut(at).filter(|site| site.example(register) == address)
            {
                site.varying |= crate::registers::Registers::only(register);
            }
        }
    }

    /// A store that never changes a marked byte fails its test for ever. If the next instruction is
    /// such a store, takes the bytes for changed and says so.
    fn release_marks(&mut self, guest: &mut Guest) -> bool {
        let decoded =
            Decoded::fetch(guest, guest.cpu.psw.address).map(|decoded| decoded.executed(guest));
        let stored = decoded.and_then(|decoded| decoded.stored_range(&guest.cpu));
        let is_code = |&at: &Address| guest.storage.marks(at).intersects(Marks::CODE);
        let marked: Vec<_> =
            stored.into_iter().flat_map(AddressRange::addresses).filter(is_code).collect();
        self.invalidate(&marked, guest);
        !marked.is_empty()
    }
}

fn compiler<'a>(
    slot: &'a mut Option<Box<Compiler>>,
    options: &Options,
) -> Result<&'a mut Compiler, HostError> {
    match slot {
        Some(compiler) => Ok(compiler),
        None => Ok(slot.insert(Box::new(Compiler::new(options.verify)?))),
    }
}
