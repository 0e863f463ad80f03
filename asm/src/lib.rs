//! An assembler for the IBM System/360 assembler language.
