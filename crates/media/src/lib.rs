//! Tapes, disks, XMIT files and unloaded libraries, as blocks and records. It knows no running guest.
