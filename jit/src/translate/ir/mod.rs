//! Cranelift's builder behind ordinary operators, with constants folded on the way.

mod operators;
mod origin;
mod pointer;
mod value;

pub use pointer::Pointer;
pub use value::{Operand, Source, Val};

use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, InstBuilder, InstructionData, Opcode, Signature, Type, Value,
    ValueDef,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};
use std::cell::{Cell, RefCell, RefMut};

/// A function being built.
pub struct Ir<'a> {
    builder: RefCell<Option<FunctionBuilder<'a>>>,
    host_convention: CallConv,
    /// The loops around the code being built.
    pub loop_depth: Cell<u8>,
    /// New blocks are cold.
    is_in_rare_code: Cell<bool>,
    pub warmth: RefCell<super::tidy::Warmth>,
}

impl<'a> Ir<'a> {
    pub fn new(builder: FunctionBuilder<'a>, host_convention: CallConv) -> Self {
        Self {
            builder: RefCell::new(Some(builder)),
            host_convention,
            loop_depth: Cell::new(0),
            is_in_rare_code: Cell::new(false),
            warmth: RefCell::default(),
        }
    }

    pub fn builder(&self) -> RefMut<'_, FunctionBuilder<'a>> {
        RefMut::map(self.builder.borrow_mut(), |builder| {
            builder.as_mut().expect("the function is unfinished")
        })
    }

    pub fn take_builder(&self) -> FunctionBuilder<'a> {
        self.builder.take().expect("the function is finished once")
    }

    pub fn constant(&'a self, ty: Type, bits: u64) -> Val<'a> {
        Val::new(self, ty, Source::Constant(bits & u64::MAX >> (64 - ty.bits())))
    }

    pub fn i32(&'a self, bits: u32) -> Val<'a> {
        self.constant(I32, bits.into())
    }

    pub fn i64(&'a self, bits: u64) -> Val<'a> {
        self.constant(I64, bits)
    }

    pub fn truth(&'a self, holds: bool) -> Val<'a> {
        self.constant(I8, holds.into())
    }

    pub fn wrap(&'a self, value: Value) -> Val<'a> {
        let value = self.builder().func.dfg.resolve_aliases(value);
        let ty = self.builder().func.dfg.value_type(value);
        match self.definition(value) {
            Some(InstructionData::UnaryImm { opcode: Opcode::Iconst, imm }) => {
                self.constant(ty, imm.bits() as u64)
            }
            _ => Val::new(self, ty, Source::Computed(value)),
        }
    }

    fn definition(&self, value: Value) -> Option<InstructionData> {
        let builder = self.builder();
        let ValueDef::Result(instruction, _) = builder.func.dfg.value_def(value) else {
            return None;
        };
        Some(builder.func.dfg.insts[instruction])
    }

    /// Adds an instruction that has one result.
    pub fn emit(&'a self, build: impl FnOnce(&mut FunctionBuilder<'a>) -> Value) -> Val<'a> {
        let value = build(&mut self.builder());
        self.wrap(value)
    }

    pub fn variable(&self, ty: Type) -> Variable {
        self.builder().declare_var(ty)
    }

    pub fn get(&'a self, variable: Variable) -> Val<'a> {
        self.emit(|builder| builder.use_var(variable))
    }

    pub fn set(&self, variable: Variable, value: Val<'a>) {
        let value = value.value();
        self.builder().def_var(variable, value);
    }

    /// A host address that is fixed for the life of the code.
    pub fn absolute(&'a self, address: usize) -> Pointer<'a> {
        Pointer { base: self.i64(address as u64), offset: 0 }
    }

    /// A new block with parameters of these types.
    pub fn block(&self, parameters: &[Type]) -> Block {
        let mut builder = self.builder();
        let block = builder.create_block();
        parameters.iter().for_each(|&ty| _ = builder.append_block_param(block, ty));
        if self.is_in_rare_code.get() {
            builder.set_cold_block(block);
        }
        block
    }

    pub fn cold_block(&self, parameters: &[Type]) -> Block {
        let block = self.block(parameters);
        self.builder().set_cold_block(block);
        block
    }

    /// Goes on in a block that may still gain predecessors, and gives its parameters.
    pub fn open<const N: usize>(&'a self, block: Block) -> [Val<'a>; N] {
        self.builder().switch_to_block(block);
        let is_cold = self.builder().func.layout.is_cold(block);
        self.warmth.borrow_mut()[block] =
            if is_cold { 0 } else { self.loop_depth.get().saturating_add(1) };
        std::array::from_fn(|index| self.emit(|builder| builder.block_params(block)[index]))
    }

    /// Goes on in a block that has all its predecessors, and gives its parameters.
    pub fn enter<const N: usize>(&'a self, block: Block) -> [Val<'a>; N] {
        self.seal(block);
        self.open(block)
    }

    /// Goes on in an empty block that lies in so many loops: the current one, if it is empty.
    pub fn begin_at_depth(&'a self, loop_depth: u8) -> Block {
        let mut block = self.builder().current_block().expect("a block is open");
        if self.builder().func.layout.is_block_inserted(block) {
            block = self.block(&[]);
            self.jump(block, &[]);
            self.seal(block);
        }
        let outer = self.loop_depth.replace(loop_depth);
        self.open::<0>(block);
        self.loop_depth.set(outer);
        block
    }

    pub fn seal(&self, block: Block) {
        self.builder().seal_block(block);
    }

    pub fn jump(&self, to: Block, arguments: &[Val<'a>]) {
        let arguments = block_arguments(arguments);
        self.builder().ins().jump(to, &arguments);
    }

    /// Branches on whether `condition` is not zero. Cranelift lays `otherwise` out next.
    pub fn branch(
        &self,
        condition: Val<'a>,
        then: (Block, &[Val<'a>]),
        otherwise: (Block, &[Val<'a>]),
    ) {
        let (condition, these, those) =
            (condition.value(), block_arguments(then.1), block_arguments(otherwise.1));
        self.builder().ins().brif(condition, then.0, &these, otherwise.0, &those);
    }

    /// Goes to `block` if `condition` is not zero, and otherwise goes on.
    pub fn leave_if(&'a self, condition: Val<'a>, block: Block, arguments: &[Val<'a>]) {
        let onward = self.block(&[]);
        self.branch(condition, (block, arguments), (onward, &[]));
        self.enter::<0>(onward);
    }

    /// Goes to code that is laid out of the way if `condition` is not zero, and otherwise goes on.
    /// `build` must end that code with a jump or a branch.
    pub fn rarely(&'a self, condition: Val<'a>, build: impl FnOnce(&'a Self)) {
        if condition.constant() == Some(0) {
            return;
        }
        let (rare, usual) = (self.cold_block(&[]), self.block(&[]));
        self.branch(condition, (rare, &[]), (usual, &[]));
        self.enter::<0>(rare);
        self.out_of_the_way(|| build(self));
        self.enter::<0>(usual);
    }

    /// Makes every block that `build` adds a cold one.
    pub fn out_of_the_way(&self, build: impl FnOnce()) {
        let was_rare = self.is_in_rare_code.replace(true);
        build();
        self.is_in_rare_code.set(was_rare);
    }

    /// Calls an `extern "C"` function that returns an integer of type `result`.
    pub fn call(&'a self, function: *const (), arguments: &[Val<'a>], result: Type) -> Val<'a> {
        let mut signature = Signature::new(self.host_convention);
        signature.params.extend(arguments.iter().map(|argument| AbiParam::new(argument.ty())));
        signature.returns.push(AbiParam::new(result));
        let callee = self.i64(function.expose_provenance() as u64).value();
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.value()).collect();
        self.emit(|builder| {
            let signature = builder.import_signature(signature);
            let call = builder.ins().call_indirect(signature, callee, &arguments);
            builder.inst_results(call)[0]
        })
    }
}

fn block_arguments(values: &[Val<'_>]) -> Vec<BlockArg> {
    values.iter().map(|value| BlockArg::Value(value.value())).collect()
}
