//! Tapes, disks and XMIT files at the command line.
