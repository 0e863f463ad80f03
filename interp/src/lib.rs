//! The System/360 reference interpreter.
