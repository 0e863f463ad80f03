//! Gives every section of every module its address.

use crate::warnings::Warnings;
use crate::{
    LinkError, Module, PlacedModule, PlacedSection, Placement, Producer, Section, SectionKind,
};
use s360jit_guest::{Address, AddressRange};
use std::collections::{HashMap, HashSet};

const SECTION_BOUNDARY: u32 = 8;
const PAGE: u32 = 4096;

/// How the linkage editor's layout differs from that of a program linked from files.
#[derive(Clone, Copy, Default)]
pub struct Arrangement<'a> {
    pub first: &'a [String],
    pub on_page: &'a [String],
    /// Whether a second section of a name is left out with no warning, as when a module is updated.
    pub replaces_quietly: bool,
}

/// Where everything goes.
pub struct Layout {
    pub modules: Vec<PlacedModule>,
    pub pseudo_register_total: u32,
    /// The section that was asked to come first.
    pub first_in_order: Option<Address>,
}

pub fn lay_out(
    modules: &[Module],
    placement: Placement,
    arrangement: Arrangement,
    warnings: &mut Warnings,
) -> Result<Layout, LinkError> {
    let mut placer = Placer::new(modules, placement, arrangement.on_page)?;
    let mut controls = HashMap::new();
    let ranks: HashMap<&str, usize> = arrangement.first.iter().map(|it| &**it).zip(0..).collect();
    let mut in_order = Vec::new();
    for (number, module) in modules.iter().enumerate() {
        let sections = module.sections.iter().enumerate();
        let sections = sections.filter(|(_, section)| section.kind == SectionKind::Control);
        in_order.extend(sections.map(|(index, section)| ((number, index), module, section)));
    }
    in_order.sort_by_key(|(.., section)| ranks.get(&*section.name).map_or(usize::MAX, |&it| it));
    // Common areas go after all control sections, one of which may stand in for them.
    let mut unheard = Warnings::default();
    let warnings = if arrangement.replaces_quietly { &mut unheard } else { warnings };
    for &(place, module, section) in &in_order {
        controls.insert(place, placer.control(module, section, warnings)?);
    }
    let first_in_order =
        in_order.first().filter(|(.., section)| ranks.contains_key(&*section.name));
    let first_in_order = first_in_order.map(|(place, ..)| controls[place].range.start);
    let mut placed = Vec::new();
    for (number, module) in modules.iter().enumerate() {
        let mut sections = Vec::new();
        for (index, section) in module.sections.iter().enumerate() {
            sections.push(match controls.remove(&(number, index)) {
                Some(control) => control,
                None if section.kind == SectionKind::Common => placer.common(module, section)?,
                None => placer.pseudo_register(section),
            });
        }
        let entries = module.entries.iter().filter_map(|entry| {
            let index = entry.location.section.0;
            let gone =
                sections[index].dropped && module.sections[index].kind == SectionKind::Control;
            let address = sections[index].range.start + entry.location.offset;
            (!gone).then(|| (entry.name.clone(), address))
        });
        let entries = entries.collect();
        let (file, producer) = (module.file.clone(), module.producer);
        placed.push(PlacedModule { file, producer, sections, entries });
    }
    Ok(Layout {
        modules: placed,
        pseudo_register_total: placer.pseudo_register_total,
        first_in_order,
    })
}

struct Placer<'a> {
    placement: Placement,
    on_page: HashSet<&'a str>,
    next_free: u32,
    /// The storage of the modules that cannot move, in ascending order.
    fixed: Vec<AddressRange>,
    common_lengths: HashMap<&'a str, u32>,
    /// The greatest length and boundary for each pseudo-register.
    pseudo_register_shapes: HashMap<&'a str, (u32, u32)>,
    areas: HashMap<&'a str, (AddressRange, &'a str)>,
    pseudo_registers: HashMap<&'a str, AddressRange>,
    pseudo_register_total: u32,
}

impl<'a> Placer<'a> {
    fn new(
        modules: &'a [Module],
        placement: Placement,
        on_page: &'a [String],
    ) -> Result<Self, LinkError> {
        let mut common_lengths = HashMap::new();
        let mut pseudo_register_shapes = HashMap::new();
        let mut fixed = Vec::new();
        for module in modules {
            for section in &module.sections {
                let name = section.name.as_str();
                match section.kind {
                    SectionKind::Common => {
                        let length = common_lengths.entry(name).or_insert(0);
                        *length = section.length.max(*length);
                    }
                    SectionKind::PseudoRegister { boundary } => {
                        let shape = pseudo_register_shapes.entry(name).or_insert((0, 1));
                        *shape = (section.length.max(shape.0), u32::from(boundary).max(shape.1));
                    }
                    SectionKind::Control if module.producer == Producer::Absolute => {
                        fixed.push((AddressRange::new(section.origin, section.length), module));
                    }
                    SectionKind::Control => {}
                }
            }
        }
        fixed.sort_by_key(|(range, _)| range.start);
        if let Some(pair) = fixed.windows(2).find(|pair| pair[0].0.overlaps(pair[1].0)) {
            let (first, second) = (pair[0].1.file.clone(), pair[1].1.file.clone());
            return Err(LinkError::Overlap { first, second, at: pair[1].0.start });
        }
        Ok(Self {
            placement,
            on_page: on_page.iter().map(String::as_str).collect(),
            next_free: match placement {
                Placement::At(address) => address.get(),
                Placement::AsAssembled => 0,
            },
            fixed: fixed.into_iter().map(|(range, _)| range).collect(),
            common_lengths,
            pseudo_register_shapes,
            areas: HashMap::new(),
            pseudo_registers: HashMap::new(),
            pseudo_register_total: 0,
        })
    }

    fn control(
        &mut self,
        module: &'a Module,
        section: &'a Section,
        warnings: &mut Warnings,
    ) -> Result<PlacedSection, LinkError> {
        let name = section.name.as_str();
        if module.producer == Producer::Absolute {
            return Ok(placed(section, AddressRange::new(section.origin, section.length), false));
        }
        if name.is_empty() {
            return Ok(placed(section, self.allocate(module, section, section.length)?, false));
        }
        if let Some(&(range, first)) = self.areas.get(name) {
            let file = &module.file;
            warnings.add(format_args!(
                "{file}: section {name} is left out, as {first} has one already"
            ));
            return Ok(placed(section, range, true));
        }
        self.named_area(module, section)
    }

    fn common(
        &mut self,
        module: &'a Module,
        section: &'a Section,
    ) -> Result<PlacedSection, LinkError> {
        match self.areas.get(section.name.as_str()) {
            Some(&(range, _)) => Ok(placed(section, range, true)),
            None => self.named_area(module, section),
        }
    }

    fn named_area(
        &mut self,
        module: &'a Module,
        section: &'a Section,
    ) -> Result<PlacedSection, LinkError> {
        let common = self.common_lengths.get(section.name.as_str()).copied().unwrap_or(0);
        let range = self.allocate(module, section, section.length.max(common))?;
        self.areas.insert(&section.name, (range, &module.file));
        Ok(placed(section, range, false))
    }

    fn pseudo_register(&mut self, section: &'a Section) -> PlacedSection {
        let (length, boundary) = self.pseudo_register_shapes[section.name.as_str()];
        let total = &mut self.pseudo_register_total;
        let range = self.pseudo_registers.entry(&section.name).or_insert_with(|| {
            let offset = total.next_multiple_of(boundary);
            *total = (offset + length).min(Address::SPACE);
            AddressRange::new(Address::new(offset), length)
        });
        placed(section, *range, true)
    }

    fn allocate(
        &mut self,
        module: &Module,
        section: &Section,
        length: u32,
    ) -> Result<AddressRange, LinkError> {
        let origin = section.origin.get();
        // The section keeps its alignment, even if its origin is on no boundary.
        let boundary = if self.on_page.contains(&*section.name) { PAGE } else { SECTION_BOUNDARY };
        let aligned = |free: u32| free.next_multiple_of(boundary) + origin % SECTION_BOUNDARY;
        let mut start = match self.placement {
            Placement::AsAssembled if origin >= self.next_free => origin,
            _ => aligned(self.next_free),
        };
        let end = |fixed: &AddressRange| fixed.start.get() + fixed.length;
        for fixed in &self.fixed[self.fixed.partition_point(|fixed| end(fixed) <= start)..] {
            if start + length <= fixed.start.get() {
                break;
            }
            if start < end(fixed) {
                start = aligned(end(fixed));
            }
        }
        if start + length.max(1) > Address::SPACE {
            let (file, section) = (module.file.clone(), section.name.clone());
            return Err(LinkError::TooLarge { file, section, length });
        }
        self.next_free = start + length;
        Ok(AddressRange::new(Address::new(start), length))
    }
}

fn placed(section: &Section, range: AddressRange, dropped: bool) -> PlacedSection {
    PlacedSection { name: section.name.clone(), range, dropped }
}
