//! Macros and source forms of particular textbooks.
