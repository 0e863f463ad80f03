//! Three passes over a region's IR that take the place of Cranelift's optimiser.
//!
//! That optimiser delays each computation until its first use. With a side exit every few
//! instructions, it keeps operands alive far longer than their results, and the host runs out of
//! registers. These passes leave the order alone, and take a third of the time.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::{EntitySet, SecondaryMap};
use cranelift_codegen::ir::{
    Block, Function, Inst, InstructionData, Opcode, Type, Value, ValueDef,
};
use rustc_hash::FxHashMap;

/// For each block, 0 if it is cold, 1 outside loops, and one more for each loop around it.
pub type Warmth = SecondaryMap<Block, u8>;

pub fn tidy(function: &mut Function, dominators: &DominatorTree, warmth: &Warmth) {
    function.dfg.resolve_all_aliases();
    share_repeated(function, dominators);
    remove_dead(function);
    sink_to_colder(function, dominators, warmth);
}

/// Whether an instruction only computes a value from its operands.
fn is_pure(opcode: Opcode) -> bool {
    !(opcode.can_load()
        || opcode.can_store()
        || opcode.can_trap()
        || opcode.is_call()
        || opcode.is_terminator())
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Input {
    Absent,
    Constant(i64),
    Computed(Value),
}

/// Replaces a computation by an equal one that dominates it. Constants and comparisons are not
/// shared: they become part of the host instructions that use them.
fn share_repeated(function: &mut Function, dominators: &DominatorTree) {
    let mut latest: FxHashMap<(Opcode, Type, [Input; 2]), (Value, Block)> = FxHashMap::default();
    let mut instructions = Vec::new();
    for &block in dominators.cfg_rpo() {
        instructions.extend(function.layout.block_insts(block));
        for instruction in instructions.drain(..) {
            let dfg = &mut function.dfg;
            let input = |value| {
                let value = dfg.resolve_aliases(value);
                match dfg.value_def(value).inst().map(|source| dfg.insts[source]) {
                    Some(InstructionData::UnaryImm { imm, .. }) => Input::Constant(imm.bits()),
                    _ => Input::Computed(value),
                }
            };
            let (opcode, inputs) = match dfg.insts[instruction] {
                InstructionData::Unary { opcode, arg } => (opcode, [input(arg), Input::Absent]),
                InstructionData::Binary { opcode, args } => (opcode, args.map(input)),
                _ => continue,
            };
            let result = dfg.first_result(instruction);
            let earlier =
                latest.entry((opcode, dfg.value_type(result), inputs)).or_insert((result, block));
            if earlier.0 != result && dominators.block_dominates(earlier.1, block) {
                dfg.clear_results(instruction);
                dfg.change_to_alias(result, earlier.0);
                function.layout.remove_inst(instruction);
            } else {
                *earlier = (result, block);
            }
        }
    }
    function.dfg.resolve_all_aliases();
}

/// Removes the computations, loads and block parameters that nothing with an effect depends on.
fn remove_dead(function: &mut Function) {
    let (dfg, layout) = (&mut function.stencil.dfg, &mut function.stencil.layout);
    let is_removable = |opcode: Opcode| is_pure(opcode) || opcode.can_load() && !opcode.is_call();
    let blocks: Vec<_> = layout.blocks().collect();
    let mut work: Vec<_> = dfg.block_params(blocks[0]).to_vec();
    let mut passed: SecondaryMap<Value, Vec<Value>> = SecondaryMap::new();
    for instruction in blocks.iter().flat_map(|&block| layout.block_insts(block)) {
        if !is_removable(dfg.insts[instruction].opcode()) {
            work.extend(dfg.inst_args(instruction));
        }
        for call in
            dfg.insts[instruction].branch_destination(&dfg.jump_tables, &dfg.exception_tables)
        {
            let parameters = dfg.block_params(call.block(&dfg.value_lists));
            for (&parameter, argument) in parameters.iter().zip(call.args(&dfg.value_lists)) {
                passed[parameter].extend(argument.as_value());
            }
        }
    }
    let mut live = EntitySet::new();
    while let Some(value) = work.pop() {
        if live.insert(value) {
            match dfg.value_def(value) {
                ValueDef::Result(instruction, _) => work.extend(dfg.inst_args(instruction)),
                _ => work.extend(&passed[value]),
            }
        }
    }

    let mut instructions = Vec::new();
    for &block in &blocks {
        instructions.extend(layout.block_insts(block));
        for instruction in instructions.drain(..) {
            if is_removable(dfg.insts[instruction].opcode())
                && !live.contains(dfg.first_result(instruction))
            {
                layout.remove_inst(instruction);
            }
            let targets =
                dfg.insts[instruction].branch_destination(&dfg.jump_tables, &dfg.exception_tables);
            let dead_arguments = targets.iter().enumerate().flat_map(|(target, call)| {
                let parameters =
                    dfg.block_params(call.block(&dfg.value_lists)).iter().enumerate().rev();
                parameters
                    .filter(|&(_, &parameter)| !live.contains(parameter))
                    .map(move |(index, _)| (target, index))
            });
            for (target, index) in dead_arguments.collect::<Vec<_>>() {
                let targets = dfg.insts[instruction]
                    .branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables);
                targets[target].remove(index, &mut dfg.value_lists);
            }
        }
    }
    for &block in &blocks {
        for parameter in dfg.block_params(block).to_vec() {
            if !live.contains(parameter) {
                dfg.remove_block_param(parameter);
            }
        }
    }
}

/// Moves a computation that only colder blocks use into those blocks. The high half of a product,
/// for one, is often needed only if the loop is left.
fn sink_to_colder(function: &mut Function, dominators: &DominatorTree, warmth: &Warmth) {
    let (dfg, layout) = (&mut function.stencil.dfg, &mut function.stencil.layout);
    // Going backwards meets every use of a value before its definition.
    let mut users: SecondaryMap<Value, Vec<Inst>> = SecondaryMap::new();
    let mut instructions = Vec::new();
    for &block in dominators.cfg_postorder() {
        instructions.extend(layout.block_insts(block));
        for instruction in instructions.drain(..).rev() {
            let mut placed = vec![instruction];
            if is_pure(dfg.insts[instruction].opcode()) {
                let result = dfg.first_result(instruction);
                let users = std::mem::take(&mut users[result]);
                // The first colder block on the way to a user, unless the way gets warm again.
                let shelter = |&user: &Inst| {
                    let way = std::iter::successors(layout.inst_block(user), |&block| {
                        dominators.idom(block)
                    });
                    way.take_while(|&other| warmth[other] < warmth[block]).last()
                };
                if let Some(shelters) = users.iter().map(shelter).collect::<Option<Vec<_>>>() {
                    layout.remove_inst(instruction);
                    placed.clear();
                    for (user, shelter) in users.into_iter().zip(shelters) {
                        let existing = placed
                            .iter()
                            .copied()
                            .find(|&copy| layout.inst_block(copy) == Some(shelter));
                        let copy = existing.unwrap_or_else(|| {
                            let copy = dfg.clone_inst(instruction);
                            layout.insert_inst(
                                copy,
                                layout.first_inst(shelter).expect("a block has a terminator"),
                            );
                            placed.push(copy);
                            copy
                        });
                        let replacement = dfg.first_result(copy);
                        dfg.map_inst_values(user, |value| {
                            if value == result { replacement } else { value }
                        });
                    }
                }
            }
            for user in placed {
                dfg.inst_values(user).for_each(|value| users[value].push(user));
            }
        }
    }
}
