//! Macros and source forms of particular textbooks.

mod textbook;
mod z390;
