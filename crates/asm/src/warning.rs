//! The kinds of warning, and the names by which they are silenced.

use crate::suggest::near_name;
use std::fmt;
use std::str::FromStr;

macro_rules! warnings {
    ($($(#[$meaning:meta])* $kind:ident $name:literal,)*) => {
        /// A kind of warning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Warning {
            $($(#[$meaning])* $kind,)*
        }

        impl Warning {
            /// Every kind, in the order of their names.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// The name that the user knows it by.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }
        }
    };
}

warnings! {
    /// An operand is not on the boundary that the machine needs.
    Alignment "alignment",
    /// A single `&` in open code is taken as text.
    Ampersand "ampersand",
    /// A blank cuts an expression short.
    BlankInOperand "blank-in-operand",
    /// A branch leads to a constant or a literal.
    BranchToData "branch-to-data",
    /// An instruction lies in a dummy section.
    CodeInDsect "code-in-dsect",
    /// Column 72 or column 16 may not be as was meant.
    Continuation "continuation",
    /// DS has a value, which it ignores.
    DsValue "ds-value",
    /// An ED pattern does not fit its number.
    EditPattern "edit-pattern",
    /// END is missing, or a program follows it that is not assembled.
    End "end",
    /// An instruction cannot use the register.
    InvalidRegister "invalid-register",
    /// An instruction stores into a literal.
    LiteralChanged "literal-changed",
    /// A macro has a message that is no error.
    Mnote "mnote",
    /// A register or a character stands where an address belongs.
    NotAnAddress "not-an-address",
    /// ASSIST cannot take an omitted operand as a number.
    NullOperand "null-operand",
    /// An operand is too short or too long for its instruction.
    OperandLength "operand-length",
    /// An operand is not of the type that its instruction takes.
    OperandType "operand-type",
    /// The source has characters from a page or a terminal.
    PastedText "pasted-text",
    /// An operand is taken as a remark.
    Remark "remark",
    /// A value loses its leading digits.
    Truncation "truncation",
    /// ASSIST ignores an ENTRY that names no symbol.
    UndefinedEntry "undefined-entry",
    /// A macro has no such keyword.
    UnknownKeyword "unknown-keyword",
    /// The result of UNPK is printed with its sign.
    UnpackedSign "unpacked-sign",
    /// The label of a USING is taken to name its location.
    UsingLabel "using-label",
    /// A register does not hold what its USING says.
    UsingMismatch "using-mismatch",
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Warning {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let names = || Self::ALL.iter().map(|kind| kind.name());
        let kind = Self::ALL.iter().find(|kind| kind.name().eq_ignore_ascii_case(name));
        kind.copied().ok_or_else(|| match near_name(name, names()) {
            Some(near) => format!("no warning is named `{name}`; did you mean `{near}`?"),
            None => {
                let all = names().collect::<Vec<_>>().join(", ");
                format!("no warning is named `{name}`; the names are {all}")
            }
        })
    }
}
