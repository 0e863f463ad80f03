//! Loads and stores in the host's memory.

use super::Val;
use cranelift_codegen::ir::types::{I8, I16, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type};

/// Every access is in bounds, and any may be unaligned.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

/// A host address, as a base and an offset that an instruction can hold.
#[derive(Clone, Copy)]
pub struct Pointer<'a> {
    pub base: Val<'a>,
    pub offset: i32,
}

impl<'a> Pointer<'a> {
    pub fn load(self, ty: Type) -> Val<'a> {
        let base = self.base.value();
        self.base.ir().emit(|builder| builder.ins().load(ty, ACCESS, base, self.offset))
    }

    /// A byte, halfword or word, extended with zeros to `ty` by the load itself.
    pub fn load_as(self, stored: Type, ty: Type) -> Val<'a> {
        let (base, offset) = (self.base.value(), self.offset);
        self.base.ir().emit(|builder| match stored {
            _ if stored == ty => builder.ins().load(ty, ACCESS, base, offset),
            I8 => builder.ins().uload8(ty, ACCESS, base, offset),
            I16 => builder.ins().uload16(ty, ACCESS, base, offset),
            _ => builder.ins().uload32(ACCESS, base, offset),
        })
    }

    pub fn store(self, value: Val<'a>) {
        let (base, value) = (self.base.value(), value.value());
        self.base.ir().builder().ins().store(ACCESS, value, base, self.offset);
    }

    pub fn at(self, bytes: usize) -> Self {
        Self { offset: self.offset + bytes as i32, ..self }
    }

    pub fn indexed(self, index: Val<'a>) -> Self {
        match index.constant() {
            Some(bytes) => self.at(bytes as usize),
            None => Self { base: self.base + index.resize(I64), ..self },
        }
    }

    pub fn address(self) -> Val<'a> {
        self.base + self.offset
    }
}
