//! An IBM System/360 emulator that compiles hot loops to host code.
