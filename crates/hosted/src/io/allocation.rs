//! The start of a step: from its DD statements to data sets.

use super::stored::{Directory, Form, Shared};
use super::{Devices, PRINTER_NAMES, READER_NAMES};
use crate::HostError;
use crate::catalog::{Binding, Home, is_file_name};
use s360jit_jcl::{
    Attributes, Cards, Data, DataSetName, Dd, DdPart, Disposition, JobError, Place, Status,
};

/// The work files of a program that is run with no job.
const WORK_FILES: u8 = 9;

/// A DD name of the step that is running.
#[derive(Clone)]
pub(super) struct Allocation {
    pub name: String,
    /// Never empty.
    pub parts: Vec<Part>,
    /// Whether the step has it only because a binding is for every step.
    pub is_spare: bool,
}

#[derive(Clone)]
pub(super) struct Part {
    pub statement: DdPart,
    pub target: Target,
}

#[derive(Clone)]
pub(super) enum Target {
    Cards(Cards),
    CardReader,
    Dummy,
    Printer,
    DataSet(Named),
}

#[derive(Clone)]
pub(super) struct Named {
    pub data_set: Shared,
    pub member: Option<String>,
    /// A file that is read for a member that no library has, or a new data set not yet written.
    pub stand_in: Option<Shared>,
    /// What the run knows it by: the DD name if that is bound, and otherwise its own name.
    pub known_as: String,
    pub is_bound_to_dd: bool,
    /// Whether DISP says NEW, or it is made for want of an old one.
    pub is_new: bool,
}

/// An old data set that is nowhere.
pub struct Missing {
    pub dd: String,
    pub name: DataSetName,
    pub place: Place,
    pub error: JobError,
}

impl Devices {
    /// Begins a step. Each of `bindings` stands in for the DD statement of its name, or adds one.
    pub fn allocate(&mut self, dds: Vec<Dd>, bindings: &[Binding]) -> Result<(), HostError> {
        self.step.clear();
        self.card_reader = None;
        let has_statements = !dds.is_empty();
        for Dd { name, parts } in dds {
            let parts = match (Binding::find(bindings, &name), parts.first()) {
                (_, None) => continue,
                _ if self.defines(&name) => continue,
                (Some(binding), Some(first)) => vec![self.bound_part(binding, first.clone())],
                (None, _) => parts.into_iter().map(|it| self.part(it)).collect::<Result<_, _>>()?,
            };
            self.step.push(Allocation { name, parts, is_spare: false });
        }
        for binding in bindings.iter().rev() {
            let name = binding.name.to_ascii_uppercase();
            if !self.defines(&name) {
                let parts =
                    vec![self.bound_part(binding, DdPart::new(Place::default(), Data::Dummy))];
                self.step.push(Allocation { name, parts, is_spare: has_statements });
            }
        }
        Ok(())
    }

    /// Adds what a compiler expects, for a run with no job: work files, printers and the reader.
    pub fn allocate_defaults(&mut self) {
        for number in 1..=WORK_FILES {
            self.allocate_work_file(&format!("SYSUT{number}"));
        }
        PRINTER_NAMES.iter().for_each(|name| self.add_default(name, Target::Printer));
        self.add_default("SYSIN", Target::CardReader);
    }

    /// Gives a DD name a temporary data set, unless it is defined.
    pub fn allocate_work_file(&mut self, dd_name: &str) {
        let known_as = format!("&&{dd_name}");
        let data_set = self.data_sets.scratch(&known_as);
        let (member, stand_in, is_bound_to_dd) = Default::default();
        let named = Named { data_set, member, stand_in, known_as, is_bound_to_dd, is_new: true };
        self.add_default(dd_name, Target::DataSet(named));
    }

    fn add_default(&mut self, dd_name: &str, target: Target) {
        if !self.defines(dd_name) {
            let parts = vec![Part::implied(target)];
            self.step.push(Allocation { name: dd_name.to_owned(), parts, is_spare: true });
        }
    }

    pub(super) fn bound_part(&mut self, binding: &Binding, mut statement: DdPart) -> Part {
        let (known_as, given) = (binding.name.to_ascii_uppercase(), statement.data_set().cloned());
        let name = given.as_ref().map_or(&known_as, |given| &given.name);
        let data_set = self.data_sets.at(name, binding.home());
        // A later step that asks for the statement's data set is to find what this one wrote.
        if let Some(given) = given.as_ref().filter(|given| given.is_temporary()) {
            self.data_sets.give_name(&given.name, &data_set);
        }
        let is_new = given.as_ref().is_some_and(|given| !given.is_temporary())
            && statement.disposition.status == Status::New;
        (statement.disposition.normal, statement.disposition.abnormal) = (None, None);
        let member = given.and_then(|given| given.member);
        let stand_in = member.as_ref().map(|_| data_set.clone());
        let named = Named { data_set, member, stand_in, known_as, is_bound_to_dd: true, is_new };
        Part { statement, target: Target::DataSet(named) }
    }

    fn part(&mut self, mut statement: DdPart) -> Result<Part, HostError> {
        if let Some(model) = &statement.model {
            statement.attributes = statement.attributes.or(self.data_set_attributes(model));
        }
        let target = match &statement.data {
            Data::InStream(cards) => Target::Cards(cards.clone()),
            Data::Dummy => Target::Dummy,
            Data::SysOut { .. } => Target::Printer,
            Data::DataSet(name) => Target::DataSet(
                self.named(name, &statement).map_err(|cause| refusal(&statement, name, cause))?,
            ),
        };
        Ok(Part { statement, target })
    }

    fn named(&mut self, name: &DataSetName, statement: &DdPart) -> Result<Named, &'static str> {
        let (status, known_as) = (statement.disposition.status, name.to_string());
        let (sets, member) = (&mut self.data_sets, name.member.clone());
        let own_name = member.as_deref().unwrap_or(&name.name);
        let bound = sets.catalog.bound(&known_as).or_else(|| sets.catalog.bound(own_name));
        let (data_set, stand_in) = match bound.filter(|_| member.is_some()) {
            Some(home) => {
                let file = sets.at(&known_as, home);
                (file.clone(), Some(file))
            }
            None => {
                let data_set = sets.named(&name.name, status == Status::New)?;
                let is_absent = !data_set.lock().exists() && !name.is_temporary();
                let beside = sets.catalog.beside_job(&[&known_as, own_name]);
                let beside = if is_absent { beside? } else { beside.unwrap_or_default() };
                let is_wanted =
                    |home: &Home| matches!(home, Home::File(_)) && (is_absent || member.is_some());
                let stand_in = beside.filter(|home| is_wanted(home) && !name.is_temporary());
                (data_set, stand_in.map(|home| sets.at(&known_as, home)))
            }
        };
        let mut contents = data_set.lock();
        let is_made = status != Status::Old && !contents.exists();
        if is_made {
            let is_library = statement.space.is_some_and(|space| space.directory_blocks != 0)
                || statement.dcb.iter().any(|(key, value)| key == "DSORG" && value == "PO");
            contents.reset(if is_library {
                Form::Library(Directory::declared())
            } else {
                Form::Empty
            });
            contents.attributes = statement.attributes;
        }
        drop(contents);
        let is_new = is_made || status == Status::New;
        Ok(Named { data_set, member, stand_in, known_as, is_bound_to_dd: false, is_new })
    }

    /// The step's old data sets that are nowhere. Output may yet make one.
    pub fn missing(&self) -> Vec<Missing> {
        let given = if self.given_cards.is_some() { &READER_NAMES[..2] } else { &[] };
        let needed = self.step.iter().filter(|dd| !given.contains(&&*dd.name));
        let parts = needed.flat_map(|dd| dd.parts.iter().map(move |part| (dd, part)));
        let missing = parts.filter_map(|(dd, Part { statement, target })| {
            let Target::DataSet(named) = target else { return None };
            let name = statement.data_set().filter(|_| named.is_missing())?.clone();
            let (place, error) = (statement.place.clone(), self.absence(statement, &name));
            Some(Missing { dd: dd.name.clone(), name, place, error })
        });
        missing.collect()
    }

    pub(super) fn absence(&self, statement: &DdPart, name: &DataSetName) -> JobError {
        let cause = match self.data_sets.catalog.folder() {
            _ if name.is_temporary() => "is not passed by an earlier step",
            Some(_) => "is not beside the job",
            None => "is not bound to a file",
        };
        refusal(statement, name, cause)
    }

    pub(super) fn allocation(&self, dd_name: &str) -> Option<&Allocation> {
        self.step.iter().find(|allocation| allocation.name == dd_name)
    }

    /// Makes a DD name's statement say what its data set is now written with, as OPEN does.
    pub fn restate(&mut self, dd_name: &str, attributes: Attributes) {
        if let Some(dd) = self.step.iter_mut().find(|dd| dd.name == dd_name) {
            dd.parts[0].statement.attributes = attributes;
        }
    }

    /// Changes a DD name's first statement, as a program does through its JFCB.
    pub fn redefine(
        &mut self,
        dd_name: &str,
        name: Option<String>,
        member: Option<String>,
        attributes: Attributes,
    ) -> Result<(), HostError> {
        let Some(position) = self.step.iter().position(|dd| dd.name == dd_name) else {
            return Ok(());
        };
        let mut part = self.step[position].parts[0].clone();
        part.statement.attributes = attributes;
        let is_plain = |name: &String| name.split('.').all(is_file_name);
        if let Some(wrong) = name.iter().chain(&member).find(|name| !is_plain(name)) {
            let cause = format!("the JFCB has {wrong:?}, which cannot name a data set or a member");
            return Err(HostError::Refused(format!("{dd_name}: {cause}")));
        }
        if let Some(name) = name {
            part.statement.data = Data::DataSet(DataSetName { name, member });
            part.statement.disposition =
                Disposition { status: Status::Old, ..Disposition::default() };
            part = self.part(part.statement)?;
        } else if let Target::DataSet(named) = &mut part.target
            && named.member != member
        {
            (named.member, named.stand_in) = (member, None);
        }
        self.step[position].parts[0] = part;
        Ok(())
    }
}

impl Part {
    /// A part that no statement defines.
    pub fn implied(target: Target) -> Self {
        Self { statement: DdPart::new(Place::default(), Data::Dummy), target }
    }

    pub fn attributes(&self) -> Attributes {
        let Target::DataSet(named) = &self.target else { return self.statement.attributes };
        let (data_set, member) = named.to_read();
        let mut data_set = data_set.loaded();
        let is_replaced = named.is_new && !data_set.was_written;
        let own = if is_replaced { Attributes::default() } else { data_set.attributes_of(member) };
        self.statement.attributes.or(own)
    }
}

impl Named {
    /// The name by which it may be read and then replaced.
    pub fn identity(&self) -> &str {
        self.known_as.split('(').next().unwrap_or_default()
    }

    pub fn label(&self) -> String {
        match self.to_read() {
            (library, Some(member)) => format!("{}({member})", library.lock().label()),
            (data_set, None) => data_set.lock().label(),
        }
    }

    /// The same, for a use that keeps what the data set has, whatever DISP says.
    pub fn as_old(&self) -> Self {
        Self { is_new: false, ..self.clone() }
    }

    fn is_missing(&self) -> bool {
        !self.is_bound_to_dd && !self.to_read().0.lock().exists()
    }

    /// The data set that is read as a sequential one, and the member of it.
    pub fn to_read(&self) -> (&Shared, Option<&str>) {
        let mut own = self.data_set.loaded();
        let has_it = match &self.member {
            Some(member) => own.has_member(member),
            None => !own.is_blank(),
        };
        match &self.stand_in {
            Some(file) if !(has_it || file.is(&self.data_set) && own.is_library()) => (file, None),
            _ => (&self.data_set, self.member.as_deref()),
        }
    }

    /// The data set that is written as a sequential one, and the member of it.
    pub fn to_write(&self) -> (&Shared, Option<&str>) {
        let is_library = self.data_set.loaded().is_library();
        match &self.stand_in {
            Some(file) if !is_library && (file.is(&self.data_set) || !self.is_new) => (file, None),
            _ => (&self.data_set, self.member.as_deref()),
        }
    }
}

fn refusal(statement: &DdPart, name: &DataSetName, cause: &str) -> JobError {
    let name = name.to_string();
    let quote = if name.contains(['(', '$', '&', '#']) { "'" } else { "" };
    let error = statement.place.error(format!("the data set {name} {cause}"));
    error.with_help(format!("add --dd {quote}{name}=FILE{quote}"))
}
