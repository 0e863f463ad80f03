//! Sees code through the translators and into the cache. `choice` decides what is made, and
//! `demotion` what is dropped.

mod choice;
mod demotion;

use crate::cache::{Cache, Failures, Owner, Record};
use crate::host::{Arena, Compiled, Compiler, HostError, Job, Section, Worker};
use crate::profile::{ByteSet, Profile, Site};
use crate::quick;
use crate::region::Region;
use crate::rules::Rules;
use crate::runtime::{Frame, RegionId};
use crate::stats::Stopwatch;
use crate::translate::Links;
use crate::{Notice, Options, RegionListing, Stats};
use s360jit_guest::{Address, Guest, Marks, ProgramMask};

pub struct Scheduler {
    pub options: Options,
    pub profile: Profile,
    pub cache: Cache,
    pub frame: Box<Frame>,
    pub stats: Stats,
    pub stopwatch: Stopwatch,
    pub notices: Vec<Notice>,
    pub ever_compiled: ByteSet,
    pub is_available: bool,
    /// The rules of the code in the cache.
    rules: Option<Rules>,
    /// `None` until there is code, and for good where there can be no strips.
    quick: Option<quick::Translator>,
    /// How often code has been sought for a warm address.
    attempts: u64,
    compiler: Option<Box<Compiler>>,
    worker: Option<Worker>,
}

impl Scheduler {
    pub fn new(options: Options) -> Self {
        Self {
            profile: Profile::default(),
            cache: Cache::new(options.warm),
            frame: Frame::new(options.timed),
            stats: Stats::default(),
            stopwatch: Stopwatch::new(options.timed),
            notices: Vec::new(),
            ever_compiled: ByteSet::default(),
            is_available: true,
            rules: None,
            quick: None,
            attempts: 0,
            compiler: None,
            worker: None,
            options,
        }
    }

    /// Drops whatever the guest has made stale. It must come before any code is run or made.
    #[inline]
    pub fn keep_up(&mut self, guest: &mut Guest) {
        if guest.storage.has_changed_code() {
            let longest_store = guest.storage.longest_code_store();
            let changed = guest.storage.take_changed_code();
            self.invalidate(&changed, longest_store, &mut guest.storage);
            self.stopwatch.lap(&mut self.stats.times.planning);
        }
        if !self.frame.allows(guest.cpu.psw.program_mask) {
            self.review_rules(guest);
        }
    }

    /// Drops the code that was made for other rules. Only the program mask changes in a run.
    #[inline]
    pub fn review_rules(&mut self, guest: &mut Guest) {
        let rules = self.current_rules(guest);
        self.frame.program_mask.set(rules.program_mask);
        match self.rules.filter(|&earlier| earlier != rules) {
            // Strips look at the mask when they run.
            Some(earlier) if Rules { program_mask: rules.program_mask, ..earlier } == rules => {
                self.cache.discard_regions(&mut guest.storage);
                self.rules = Some(rules);
            }
            Some(_) => self.flush(guest),
            None => {}
        }
    }

    #[inline]
    fn current_rules(&self, guest: &Guest) -> Rules {
        let bits = self.frame.program_mask.get().bits() | guest.cpu.psw.program_mask.bits();
        Rules {
            model: guest.model,
            program_mask: ProgramMask::new(bits),
            storage_generation: guest.storage.generation(),
            is_checked: self.options.check,
        }
    }

    fn flush(&mut self, guest: &mut Guest) {
        if let Some(protected) = self.rules.take().and_then(|rules| rules.marked_as_protected()) {
            guest.storage.unmark(protected, Marks::PROTECTED);
        }
        self.cache.flush(&mut guest.storage);
        self.quick = None;
        self.stats.flushes += 1;
    }

    /// Makes ready for new code, and gives its rules.
    fn prepare_for_code(&mut self, guest: &mut Guest) -> Rules {
        if let Some(rules) = self.rules {
            return rules;
        }
        let rules = *self.rules.insert(self.current_rules(guest));
        if let Some(protected) = rules.marked_as_protected() {
            guest.storage.mark(protected, Marks::PROTECTED);
        }
        let table = self.cache.code.table_address();
        let Some(mut arena) = self.options.warm.and_then(|_| Arena::new(self.options.cache_limit))
        else {
            self.cache.arrivals.stop_counting();
            return rules;
        };
        let quick = quick::Translator::new(rules, [arena.address(), self.frame.address(), table]);
        let (routines, landmarks) = quick.routines();
        arena.add(Section::Usual, routines).expect("an empty arena has room");
        self.cache.code.use_arena(arena, landmarks);
        self.quick = Some(quick);
        rules
    }

    /// Translates a strip at the PSW's address, which is at `absolute`.
    fn add_strip(&mut self, guest: &mut Guest, absolute: Address) -> Option<()> {
        self.prepare_for_code(guest);
        let (cache, quick) = (&mut self.cache, self.quick.as_mut()?);
        let evidence = quick::Evidence {
            guest,
            profile: &self.profile,
            arrivals: &cache.arrivals,
            has_region: &|absolute| cache.region_at(absolute).is_some(),
        };
        let strip = quick.strip(&evidence, absolute, cache.code.next_strip()?)?;
        if cache.code.add_strip(strip.code).is_none() {
            cache.flush_strips(&mut guest.storage);
            quick.forget_subroutines();
            return None;
        }
        cache.add_strip(&strip, &mut guest.storage);
        strip.runs().for_each(|run| self.ever_compiled.insert(run));
        self.stats.strips += 1;
        self.stats.strip_instructions += strip.instructions() as u64;
        self.stats.strip_bytes += strip.code.iter().map(|code| code.len() as u64).sum::<u64>();
        Some(())
    }

    /// Starts to compile a region, or with no second thread compiles and installs it.
    fn compile(&mut self, region: Region, replaces: Option<RegionId>, guest: &mut Guest) {
        let record = Record::new(&region, replaces);
        let (bindings, windows) = record.addresses();
        let links = Links {
            region: self.cache.admit(record, &mut guest.storage),
            frame: self.frame.address(),
            table: self.cache.code.table_address(),
            origin: self.cache.code.origin(),
            bindings,
            windows,
        };
        let job = Job { region, links, wants_listing: self.options.list_regions };

        if self.options.background && self.options.hot > 0 && self.worker.is_none() {
            self.worker = Worker::start(self.options.clone());
            self.options.background = self.worker.is_some();
        }
        self.stopwatch.lap(&mut self.stats.times.planning);
        match &mut self.worker {
            Some(worker) => worker.submit(job),
            None => {
                let compiled = compiler(&mut self.compiler, &self.options)
                    .and_then(|compiler| compiler.compile(job));
                self.stopwatch.restart();
                self.install(compiled, guest);
            }
        }
    }

    /// Installs what the second thread has finished.
    pub fn collect(&mut self, guest: &mut Guest) {
        if let Some(compiled) = self.worker.as_mut().and_then(Worker::receive) {
            self.install(compiled, guest);
        }
    }

    fn install(&mut self, compiled: Result<Compiled, HostError>, guest: &mut Guest) {
        if let Err(error) = compiled.and_then(|compiled| self.try_install(compiled, guest)) {
            self.flush(guest);
            (self.is_available, self.worker) = (false, None);
            self.notices.push(Notice::Unavailable(error.to_string()));
        }
        self.stopwatch.lap(&mut self.stats.times.planning);
    }

    fn try_install(&mut self, compiled: Compiled, guest: &mut Guest) -> Result<(), HostError> {
        let Compiled { job: Job { region, links, .. }, code, exits, listing, time } = compiled;
        self.stats.compile_time += time;
        // The cache may have been flushed while it was being compiled.
        if self.cache.get(links.region).is_none() {
            return Ok(());
        }
        let compiler = compiler(&mut self.compiler, &self.options)?;
        let address = self.cache.code.add_region(&code, compiler)?;
        let Some(record) = self.cache.get_mut(links.region) else { return Ok(()) };
        record.code = Some(address);
        record.exits = exits.into_iter().map(|exit| (exit, Failures::default())).collect();
        let smaller = record.replaces;
        if self.cache.bind(links.region, guest)
            && let Some(smaller) = smaller
        {
            self.cache.discard(Owner::Region(smaller), &mut guest.storage);
        }

        let instructions = region.instructions();
        for decoded in &instructions {
            self.ever_compiled.insert(decoded.range());
            self.profile.site_mut(decoded.at).into_iter().for_each(Site::note_compiled);
        }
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
        None => Ok(slot.insert(Box::new(Compiler::new(options)?))),
    }
}
