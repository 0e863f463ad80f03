//! An object module: what one assembly produces, and what one deck holds.

use crate::fields::rld_flag;
use s360jit_guest::Address;

/// A section's place in [`Module::sections`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SectionIndex(pub usize);

/// An external name's place in [`Module::externals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExternalIndex(pub usize);

/// One assembly's code and names. Every offset counts from the start of its section.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    /// The file that it came from, for messages.
    pub file: String,
    /// Whose conventions it follows.
    pub producer: Producer,
    /// Control and common sections, in the order of their origins. Dummy sections are not here.
    pub sections: Vec<Section>,
    /// The names that ENTRY offers to other modules.
    pub entries: Vec<Entry>,
    /// The names that it needs from other modules.
    pub externals: Vec<External>,
    /// The address constants.
    pub relocations: Vec<Relocation>,
    /// The operand of END.
    pub entry_point: Option<EntryPoint>,
    /// The cards of PUNCH and REPRO.
    pub punched: Vec<PunchedCard>,
}

/// A card that the source put into its deck, as a rule for the linkage editor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PunchedCard {
    /// Its columns.
    pub bytes: [u8; 80],
    /// Whether it goes before the ESD cards, and not after the text.
    pub precedes_module: bool,
}

/// The kind of assembler that wrote a module.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Producer {
    /// One that follows IBM's conventions.
    #[default]
    Standard,
    /// z390, whose ASSIST instructions and SVCs differ.
    Z390,
    /// One that writes only TXT and END cards. Its code cannot be moved.
    Absolute,
}

/// A piece of the program that the linker places as a whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Section {
    /// The name. It is empty for private code and blank common.
    pub name: String,
    /// Whether it is a control or a common section.
    pub kind: SectionKind,
    /// The assembled address of its first byte.
    pub origin: Address,
    /// Its size in bytes, gaps included.
    pub length: u32,
    /// Its contents. Later runs overwrite earlier ones; bytes in no run have no value.
    pub text: Vec<TextRun>,
}

/// How a section combines with others of its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SectionKind {
    /// CSECT or START: the first of a name is kept.
    #[default]
    Control,
    /// COM: all of a name share one area.
    Common,
    /// DXD: a pseudo-register. It takes no storage, and its "address" is an offset in a table.
    PseudoRegister {
        /// The boundary of that offset.
        boundary: u8,
    },
}

/// Consecutive bytes of a section.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextRun {
    /// Where they start in the section.
    pub offset: u32,
    /// Their values.
    pub bytes: Vec<u8>,
}

/// A place in a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    /// The section.
    pub section: SectionIndex,
    /// The distance from the section's start.
    pub offset: u32,
}

/// A name that other modules may use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The name.
    pub name: String,
    /// What it names.
    pub location: Location,
}

/// A name from EXTRN, WXTRN or a V-constant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct External {
    /// The name.
    pub name: String,
    /// Whether it may stay undefined, and is then 0.
    pub weak: bool,
    /// Where it is first mentioned, for messages: `prog.asm:12` or `prog.obj, card 3`.
    pub mentioned_at: String,
    /// A plain label of this name in the module, which serves if no module defines the name.
    pub fallback: Option<Location>,
}

/// One relocatable term of an address constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relocation {
    /// Where the constant is.
    pub location: Location,
    /// Its length in bytes: 1 to 8.
    pub length: u8,
    /// What the term refers to.
    pub target: Target,
    /// Whether the term is subtracted.
    pub negative: bool,
    /// Whether it is a V-constant. It is relocated like any other.
    pub is_v_type: bool,
}

/// What an address constant refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A section of this module. The constant holds an assembled address: origin plus offset.
    Section(SectionIndex),
    /// An external name. The constant holds only what is added to it.
    External(ExternalIndex),
    /// CXD: the total length of all pseudo-registers.
    PseudoRegisterTotal,
}

/// Where a module asks execution to begin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EntryPoint {
    /// A place in the module.
    At(Location),
    /// A name that any module may define.
    Named(String),
}

impl Module {
    /// Whether its source did nothing but punch cards.
    pub(crate) fn has_only_punched_cards(&self) -> bool {
        let is_void = |section: &Section| section.name.is_empty() && section.length == 0;
        !self.punched.is_empty() && self.externals.is_empty() && self.sections.iter().all(is_void)
    }

    /// The flag byte of a term's RLD entry.
    pub(crate) fn rld_flags(&self, term: &Relocation) -> u8 {
        let is_pseudo_register = |index: SectionIndex| {
            matches!(self.sections[index.0].kind, SectionKind::PseudoRegister { .. })
        };
        let constant_type = match term.target {
            Target::Section(index) if is_pseudo_register(index) => rld_flag::Q_TYPE,
            Target::PseudoRegisterTotal => rld_flag::CXD_TYPE,
            _ if term.is_v_type => rld_flag::V_TYPE,
            _ => 0,
        };
        constant_type
            | (term.length - 1) << 2 & rld_flag::LENGTH
            | if term.length > 4 { rld_flag::LONG } else { 0 }
            | if term.negative { rld_flag::NEGATIVE } else { 0 }
    }
}

impl Section {
    /// Adds text, to the last run if it follows on from it.
    pub fn add_text(&mut self, offset: u32, bytes: &[u8]) {
        match self.text.last_mut() {
            Some(last) if last.offset as usize + last.bytes.len() == offset as usize => {
                last.bytes.extend_from_slice(bytes);
            }
            _ if bytes.is_empty() => {}
            _ => self.text.push(TextRun { offset, bytes: bytes.to_vec() }),
        }
    }
}
