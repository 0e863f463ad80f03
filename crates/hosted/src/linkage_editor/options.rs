//! The PARM of the linkage editor and of the loader.

use s360jit_link::Attributes;

/// Options about listings, work space, checks and later machines. None changes what a program does.
const WITHOUT_EFFECT: &str = "AC ALIGN2 AMODE CASE COMPAT DC DCBS DYNAM EDIT HIAR MSGLEVEL NAME NE \
    OVLY RES RMODE SCTR SIZE TERM TEST UPCASE XCAL";

#[derive(Default)]
pub struct Options {
    pub attributes: Attributes,
    /// LIST: the control statements are printed.
    pub lists: bool,
    pub maps: bool,
    pub cross_references: bool,
    /// NOPRINT.
    pub is_quiet: bool,
    /// LET: errors do not keep the program from running.
    pub lets: bool,
    /// NCAL: no library is searched.
    pub calls_nothing: bool,
    /// EP=, for the loader.
    pub entry: Option<String>,
    /// What was not understood.
    pub unknown: Vec<String>,
}

impl Options {
    pub fn parse(parm: &str) -> Self {
        let mut options = Self::default();
        let mut depth = 0;
        let is_separator = |letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            depth == 0 && matches!(letter, ',' | ' ')
        };
        for option in parm.to_uppercase().split(is_separator).filter(|option| !option.is_empty()) {
            let (word, value) = option.split_once(['=', '(']).unwrap_or((option, ""));
            let value = value.trim_matches(['(', ')']);
            let (word, is_on) = match (word, value) {
                ("REUS", "RENT" | "REFR") => (value, true),
                (_, "NO" | "NONE") => (word, false),
                _ => word.strip_prefix("NO").map_or((word, true), |word| (word, false)),
            };
            let attributes = &mut options.attributes;
            match word {
                "LIST" => options.lists = is_on,
                "MAP" => options.maps = is_on,
                "XREF" => options.cross_references = is_on,
                "PRINT" => options.is_quiet = !is_on,
                "LET" => options.lets = is_on,
                "CALL" => options.calls_nothing = !is_on,
                "NCAL" => options.calls_nothing = is_on,
                "RENT" => (attributes.is_reenterable, attributes.is_reusable) = (is_on, is_on),
                "REUS" => attributes.is_reusable = is_on,
                "REFR" => attributes.is_refreshable = is_on,
                "OL" => attributes.is_only_loadable = is_on,
                "EP" => options.entry = Some(value.to_owned()),
                _ if WITHOUT_EFFECT.split_whitespace().any(|known| known == word) => {}
                _ => options.unknown.push(option.to_owned()),
            }
        }
        options
    }
}
