//! The numbers of the supervisor calls, and the refusal of those that are not built.

use crate::{AbendCode, End};

pub const WAIT: u8 = 1;
pub const POST: u8 = 2;
pub const EXIT: u8 = 3;
pub const GETMAIN: u8 = 4;
pub const FREEMAIN: u8 = 5;
pub const LINK: u8 = 6;
pub const XCTL: u8 = 7;
pub const LOAD: u8 = 8;
pub const DELETE: u8 = 9;
pub const REGMAIN: u8 = 10;
pub const TIME: u8 = 11;
pub const ABEND: u8 = 13;
pub const SPIE: u8 = 14;
pub const WTO: u8 = 35;
pub const WTL: u8 = 36;
pub const SEGWT: u8 = 37;
pub const EXTRACT: u8 = 40;
pub const IDENTIFY: u8 = 41;
pub const CHAP: u8 = 44;
pub const OVERLAY_BRANCH: u8 = 45;
pub const TTIMER: u8 = 46;
pub const STIMER: u8 = 47;
pub const DEQ: u8 = 48;
pub const SNAP: u8 = 51;
pub const ENQ: u8 = 56;
pub const STAE: u8 = 60;
pub const DOM: u8 = 87;
pub const TPUT: u8 = 93;
pub const GETMAIN_RU: u8 = 120;
/// Numbers that MVS leaves to the installation.
pub const BAKR: u8 = 240;
pub const PR: u8 = 241;

/// What MVS calls its SVCs, from 0 on.
const NAMES: &str = "EXCP WAIT POST EXIT GETMAIN FREEMAIN LINK XCTL LOAD DELETE \
    GETMAIN TIME SYNCH ABEND SPIE ERREXCP PURGE RESTORE BLDL OPEN \
    CLOSE STOW OPENJ TCLOSE DEVTYPE TRKBAL LOCATE OBTAIN CVOL SCRATCH \
    RENAME FEOV ALLOCATE IOHALT MGCR WTO WTL SEGWT - LABEL \
    EXTRACT IDENTIFY ATTACH CIRB CHAP OVLYBRCH TTIMER STIMER DEQ - \
    - SNAP RESTART RELEX DISABLE EOV ENQ FREEDBUF RELBUF OLTEP \
    STAE TSAV DETACH CHKPT RDJFCB - BTAMTEST - SYNADAF BSP \
    GSERV BUFINQ CHATR SPAR DAR DQUEUE IFBSTAT - LSPACE STATUS \
    - SETPRT DASDR SMFWTM GRAPHICS DDRSWAP ATLAS DOM MOD88 - \
    - VOLSTAT TCBEXCP TPUT STCC SYSEVENT STAX IKJEGS9G PROTECT DYNALLOC \
    IKJEFF00 QTIP AQCTL XLATE TOPCTL IMGLIB - MODESET - ESPIE \
    - JESCKPT PGRLSE PGFIX EXCPVR - ESR DEBCHK - TESTAUTH \
    GETMAIN VSAM EVENTS PURGEDQ TPIO EVENTS MSS - - - \
    RACHECK RACINIT RACLIST RACDEF";

/// The abend for a service that is not built.
pub fn unsupported(number: u8) -> End {
    let name = NAMES.split_whitespace().nth(number.into()).filter(|&name| name != "-");
    let name = name.map(|name| format!(" ({name})")).unwrap_or_default();
    AbendCode::System(0xF00 + u16::from(number))
        .because(format!("SVC {number}{name} is not supported"))
}
