//! The System/360 to Cranelift translator.
