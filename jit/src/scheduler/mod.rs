//! Sees regions through the compiler and into the cache. `choice` decides which are made, and
//! `demotion` which are dropped.

mod choice;
mod demotion;

use crate::cache::Cache;
use crate::host::{Compiled, Compiler, HostError, Job, Worker};
use crate::profile::{ByteSet, Profile};
use crate::region::{Region, Rules, Selection};
use crate::runtime::{Frame, RegionId};
use crate::translate::Links;
use crate::{Notice, Options, RegionListing, Stats};
use s360jit_guest::{Guest, Marks, ProgramMask};

/// Compiling an instruction takes about as long as interpreting so many.
const COST_OF_COMPILING: u64 = 6000;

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
    spent: choice::Spent,
    /// The instruction count by which the second thread should have finished the last region.
    last_region_due: u64,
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
            spent: choice::Spent::default(),
            last_region_due: 0,
            compiler: None,
            worker: None,
        }
    }

    /// Drops whatever the guest has made stale. It must come before any compiled code runs.
    #[inline]
    pub fn keep_up(&mut self, guest: &mut Guest) {
        if guest.storage.has_changed_code() {
            let changed = guest.storage.take_changed_code();
            self.invalidate_changed(&changed, guest);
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

    fn flush(&mut self, guest: &mut Guest) {
        if let Some(protected) = self.rules.take().and_then(|rules| rules.marked_as_protected()) {
            guest.storage.unmark(protected, Marks::PROTECTED);
        }
        self.cache.flush(&mut guest.storage);
        self.profile.clear();
        self.stats.flushes += 1;
    }

    fn compile(&mut self, selection: &Selection, replaces: Option<RegionId>, guest: &mut Guest) {
        let rules = self.current_rules(guest);
        if self.rules.replace(rules).is_none()
            && let Some(protected) = rules.marked_as_protected()
        {
            guest.storage.mark(protected, Marks::PROTECTED);
        }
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
        self.last_region_due =
            guest.cpu.instructions + COST_OF_COMPILING * selection.members.len() as u64;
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
        instructions.iter().for_each(|decoded| self.ever_compiled.insert(decoded.range()));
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
