//! Turns a planned region into one Cranelift function.
//!
//! Blocks are translated once each, in the order of the region's nest. `state` tracks where the
//! guest's registers are, `edges` joins blocks, `exits` leaves the function, `access` and
//! `paging` reach storage, and the other modules each translate a family of instructions.

mod access;
mod branch;
mod cc;
mod character;
mod decimal;
mod edges;
mod edit;
mod exits;
mod fallback;
mod fixed;
mod float;
mod gate;
mod instruction;
mod ir;
mod load_store;
mod logical;
mod packed;
mod paging;
mod state;
mod tidy;
mod zoned;

pub use exits::{Cause, ExitSite};

use crate::region::{BlockId, BlockKind, Region};
use crate::runtime::{Frame, RegionId};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, Function, InstBuilder, Signature, Type};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_codegen::{CodegenResult, Context};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use ir::{Ir, Pointer, Source};
use rustc_hash::FxHashMap;
use s360jit_guest::Address;
use std::mem::offset_of;

/// A region takes the guest, its storage, the address to start at and the instruction budget. It
/// returns a [`Return`](crate::runtime::Return).
const PARAMETERS: [Type; 4] = [I64, I64, I32, I64];

/// What a region's code refers to outside the guest.
#[derive(Clone, Copy, Debug)]
pub struct Links {
    pub region: RegionId,
    /// The host addresses of the frame, the entry table, and what its entries count from.
    pub frame: usize,
    pub table: usize,
    pub origin: usize,
    /// The host addresses of the region's own bindings and windows.
    pub bindings: usize,
    pub windows: usize,
}

struct Translator<'a> {
    ir: &'a Ir<'a>,
    region: &'a Region,
    links: &'a Links,
    guest: Pointer<'a>,
    /// Guest address 0.
    storage: Pointer<'a>,
    /// A whole machine's current block table, and what [`state::State::tested`] has bits for.
    tables: Pointer<'a>,
    facts: Vec<paging::Fact>,
    variables: state::Variables,
    state: state::State<'a>,
    joins: edges::Joins<'a>,
    exits: exits::Exits<'a>,
    /// The budget with which the region can run from one test of it to the next.
    reserve: i64,
    block: BlockId,
    /// The instruction being translated, and the one after it.
    at: Address,
    next: Address,
    /// The parts of the fields that this function has put together, so as not to take them apart.
    decimals: FxHashMap<Source, packed::Packed<'a>>,
}

fn signature(convention: CallConv, parameters: &[Type]) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params.extend(parameters.iter().copied().map(AbiParam::new));
    signature.returns.push(AbiParam::new(I64));
    signature
}

/// Builds a region's function and gives its exits.
pub fn region(
    region: &Region,
    links: &Links,
    isa: &dyn TargetIsa,
    context: &mut Context,
    builder_context: &mut FunctionBuilderContext,
) -> CodegenResult<Vec<ExitSite>> {
    let (exits, warmth) = build(region, links, isa, &mut context.func, builder_context);
    context.verify_if(isa)?;
    context.flowgraph();
    context.eliminate_unreachable_code(isa)?;
    context.remove_constant_phis(isa)?;
    tidy::tidy(&mut context.func, &context.domtree, &warmth);
    Ok(exits)
}

fn build(
    region: &Region,
    links: &Links,
    isa: &dyn TargetIsa,
    function: &mut Function,
    context: &mut FunctionBuilderContext,
) -> (Vec<ExitSite>, tidy::Warmth) {
    function.signature = signature(CallConv::Tail, &PARAMETERS);
    let ir = &Ir::new(FunctionBuilder::new(function, context), isa.default_call_conv());
    let [guest, storage, address, budget] = ir.enter(ir.block(&PARAMETERS));
    let tables = ir.absolute(links.frame).at(offset_of!(Frame, tables)).load(I64);
    let mut translator = Translator {
        ir,
        region,
        links,
        guest: Pointer { base: guest, offset: 0 },
        storage: Pointer { base: storage, offset: 0 },
        tables: Pointer { base: tables, offset: 0 },
        facts: Vec::new(),
        variables: state::Variables::new(ir),
        state: state::State::default(),
        joins: edges::Joins::new(region),
        exits: exits::Exits::default(),
        reserve: region.longest_path().into(),
        block: region.entries[0],
        at: region.root,
        next: region.root,
        decimals: FxHashMap::default(),
    };
    ir.set(translator.variables.budget, budget);
    translator.enter_region(address);
    for &block in &region.nest.order {
        translator.translate_block(block);
    }
    let exits = translator.finish_exits();
    let mut builder = ir.take_builder();
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    (exits, ir.warmth.take())
}

/// Builds a C function that calls the region given as its last argument with the others.
pub fn trampoline(
    isa: &dyn TargetIsa,
    function: &mut Function,
    context: &mut FunctionBuilderContext,
) {
    let parameters = [&PARAMETERS[..], &[I64]].concat();
    function.signature = signature(isa.default_call_conv(), &parameters);
    let mut builder = FunctionBuilder::new(function, context);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    let arguments = builder.block_params(block).to_vec();
    let callee = builder.import_signature(signature(CallConv::Tail, &PARAMETERS));
    let call = builder.ins().call_indirect(
        callee,
        arguments[PARAMETERS.len()],
        &arguments[..PARAMETERS.len()],
    );
    let results = builder.inst_results(call).to_vec();
    builder.ins().return_(&results);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
}

impl Translator<'_> {
    fn translate_block(&mut self, id: BlockId) {
        if self.begin_block(id) {
            let block = &self.region[id];
            match &block.kind {
                BlockKind::Gate(gate) => self.gate(gate),
                BlockKind::Latch { copies } => self.latch(*copies),
                BlockKind::Ordinary => self.translate_steps(&block.steps),
            }
        }
        self.close_loops(id);
    }
}
