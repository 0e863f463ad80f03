//! Access methods, and the files behind them.

mod qsam;
