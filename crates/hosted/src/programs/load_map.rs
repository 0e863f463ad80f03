//! Which modules were in storage at which instruction counts.

use super::Assemblies;
use s360jit_asm::DebugInfo;
use s360jit_link::Image;
use std::sync::Arc;

/// How many of the modules that have left storage are remembered, at least.
const REMEMBERED: usize = 256;

/// A module that a service brought in, or one segment of an overlay program.
#[derive(Clone, Debug)]
pub struct LoadedModule {
    /// Its text is forgotten when it is deleted.
    pub image: Arc<Image>,
    /// The source of each of the image's modules.
    pub debug: Arc<[Option<DebugInfo>]>,
    pub loaded_at: u64,
    pub deleted_at: Option<u64>,
    serial: u64,
}

impl LoadedModule {
    /// Whether it was in storage after so many instructions and their effects.
    pub fn is_present_at(&self, instructions: u64) -> bool {
        self.loaded_at <= instructions && self.deleted_at.is_none_or(|then| instructions < then)
    }
}

#[derive(Default)]
pub struct LoadMap {
    modules: Vec<LoadedModule>,
    assemblies: Assemblies,
    additions: u64,
    deleted: usize,
}

impl LoadMap {
    pub fn new(assemblies: Assemblies) -> Self {
        Self { assemblies, ..Self::default() }
    }

    /// In the order of loading.
    pub fn modules(&self) -> &[LoadedModule] {
        &self.modules
    }

    /// Returns the number by which to remove it.
    pub fn add(&mut self, mut image: Image, now: u64) -> u64 {
        let debug = self.assemblies.annotate(&mut image).into();
        self.additions += 1;
        let (image, serial) = (Arc::new(image), self.additions);
        self.modules.push(LoadedModule { image, debug, loaded_at: now, deleted_at: None, serial });
        serial
    }

    pub fn remove(&mut self, serial: u64, now: u64) {
        let Ok(index) = self.modules.binary_search_by_key(&serial, |it| it.serial) else { return };
        let module = &mut self.modules[index];
        module.deleted_at = Some(now);
        Arc::make_mut(&mut module.image).text = Vec::new();
        self.deleted += 1;
        if self.deleted == 2 * REMEMBERED {
            let oldest = self.modules.extract_if(.., |module| module.deleted_at.is_some());
            self.deleted -= oldest.take(REMEMBERED).count();
        }
    }
}
