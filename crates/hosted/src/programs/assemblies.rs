//! What earlier steps assembled, so that source lines survive the linkage editor.

use s360jit_asm::DebugInfo;
use s360jit_link::{Image, Module};
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Assemblies(Vec<Arc<(Module, DebugInfo)>>);

impl Assemblies {
    pub fn add(&mut self, module: Module, debug: DebugInfo) {
        self.0.push(Arc::new((module, debug)));
    }

    /// Regroups the sections of a load module by the assemblies that they came from, and returns
    /// the source of each of its `modules`.
    pub fn annotate(&self, image: &mut Image) -> Vec<Option<DebugInfo>> {
        let mut sources = vec![None; image.modules.len()];
        for (module, debug) in self.0.iter().rev().map(|assembly| &**assembly) {
            if image.recognise(module) {
                sources.push(Some(debug.clone()));
            }
        }
        sources
    }
}
