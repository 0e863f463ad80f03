//! Finds the addresses in a loop that move by constant strides, and the bounds they must keep.

use super::{Action, BlockId, Place, Region, Step};
use crate::decoded::AddressField;
use crate::profile::{Profile, Site};
use crate::registers::Registers;
use crate::rules::Rules;
use s360jit_guest::{Address, AddressRange, Gpr, Op};

/// Keeps the arithmetic of a gate far from overflow.
const LONGEST_STRIDE: i64 = 1 << 20;

/// The tests, made once before a loop, that stand in for those of many passes.
#[derive(Clone, Debug, Default)]
pub struct Gate {
    /// Passes in the unrolled body.
    pub copies: u32,
    /// The most instructions in one pass.
    pub pass_length: u32,
    /// Registers that a BCT counts down, and that must not reach zero.
    pub counters: Vec<Gpr>,
    /// Registers that give a stride, with the value that each must have.
    pub increments: Vec<(Gpr, i32)>,
    pub bounds: Vec<Bound>,
}

/// Storage that a loop touches, relative to the sum of some registers when the loop begins.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    /// Taken whole, so that a high byte is out of bounds.
    pub striding: Registers,
    /// Taken as addresses.
    pub still: Registers,
    /// The first pass stays within these offsets.
    pub first_pass: (i64, i64),
    pub movement: Movement,
    pub window: Window,
    /// This offset from the sum must be on this boundary.
    pub alignment: Option<(i64, u32)>,
}

/// How far something can move, at most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Movement {
    pub down: i64,
    pub up: i64,
}

/// Where a [`Bound`] must lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Window {
    Fixed(AddressRange),
    /// A run of storable bytes with no marks. The cache keeps its ends up to date.
    Unmarked(usize),
}

/// A step by its block and its place there.
pub type Position = (BlockId, usize);

/// An instruction that adds a constant to a register.
#[derive(Clone, Copy)]
struct Advance {
    /// Its place in [`Strides::steps`].
    step: usize,
    register: Gpr,
    amount: i64,
    /// The register that gives the amount, if one does.
    increment: Option<Gpr>,
}

/// The analysis of one innermost loop. Its steps become those of the unrolled copies.
pub struct Strides<'a> {
    pub steps: Vec<(Position, Action)>,
    pub gate: Gate,
    head: BlockId,
    advances: Vec<Advance>,
    written: Registers,
    /// The registers that only advances write.
    striding: Registers,
    rules: Rules,
    profile: &'a Profile,
}

impl<'a> Strides<'a> {
    /// `None` if the loop calls the interpreter. `body` is its blocks in order, the head first.
    pub fn new(region: &Region, body: &[BlockId], profile: &'a Profile) -> Option<Self> {
        let positioned = |&block: &BlockId| {
            let steps = region[block].steps.iter().enumerate();
            steps.map(move |(index, step): (_, &Step)| Some(((block, index), step.action.clone()?)))
        };
        let steps: Vec<_> = body.iter().flat_map(positioned).collect::<Option<_>>()?;
        let writes = |action: &Action| action.decoded.written_registers();
        let written = steps.iter().fold(Registers::NONE, |set, (_, action)| set | writes(action));
        let (mut advances, mut otherwise_written) = (Vec::new(), Registers::NONE);
        for (step, (_, action)) in steps.iter().enumerate() {
            match advance(step, action, written, profile.site(action.decoded.at)) {
                Some(advance) => advances.push(advance),
                None => otherwise_written |= writes(action),
            }
        }
        let (striding, gate) = (written - otherwise_written, Gate::default());
        Some(Self {
            steps,
            gate,
            head: body[0],
            advances,
            written,
            striding,
            rules: region.rules,
            profile,
        })
    }

    /// Lets each BCT that alone writes its register branch without a test.
    pub fn prove_counts(&mut self) {
        for advance in &self.advances {
            let is_alone =
                self.advances.iter().filter(|other| other.register == advance.register).count()
                    == 1;
            let action = &mut self.steps[advance.step].1;
            let counts = matches!(action.decoded.op, Op::BCT | Op::BCTR | Op::BRCT)
                && action.places[0].is_some();
            if counts && is_alone && self.striding.contains(advance.register) {
                action.always_branches = true;
                self.gate.counters.push(advance.register);
            }
        }
    }

    /// Moves the tests of each striding operand into the gate. Stores need a window each, whose
    /// anchor is added to `anchors`.
    pub fn prove_operands(&mut self, mut anchors: Option<&mut Vec<Address>>) {
        for step in 0..self.steps.len() {
            let action = self.steps[step].1.clone();
            for (index, (field, place)) in
                action.decoded.fields().into_iter().zip(action.places).enumerate()
            {
                let (Some(field), Some(place)) = (field, place) else { continue };
                let Some(mut bound) = self.bound(step, &field, &place) else { continue };
                if field.stores() {
                    let Some(anchors) = anchors.as_deref_mut() else { continue };
                    let Some(window) = self.unmarked_window(&bound, &action, &place, anchors)
                    else {
                        continue;
                    };
                    bound.window = window;
                }
                self.add_bound(bound);
                bound.striding.general().for_each(|register| self.keep_in_range(register));
                self.steps[step].1.places[index] =
                    Some(Place { striding: bound.striding, ..place });
            }
        }
    }

    fn bound(&self, step: usize, field: &AddressField, place: &Place) -> Option<Bound> {
        let action = &self.steps[step].1;
        let registers: Registers = place.registers().collect();
        let (striding, still) = (registers & self.striding, registers - self.written);
        let is_simple = field.touches_storage()
            && action.has_fixed_second_byte()
            && place.patched_displacement.is_none()
            && place.registers[0] != place.registers[1];
        if !is_simple || striding == Registers::NONE || striding | still != registers {
            return None;
        }
        let boundary = action.decoded.row.required_boundary(self.rules.model.alignment);
        let advances =
            || self.advances.iter().filter(|advance| striding.contains(advance.register));
        if advances().any(|advance| advance.amount % i64::from(boundary) != 0) {
            return None;
        }
        let block_of = |step: usize| self.steps[step].0.0;
        let is_certain =
            |advance: &&Advance| [self.head, block_of(step)].contains(&block_of(advance.step));
        let earlier = || advances().filter(|advance| advance.step < step);
        let certain: i64 = earlier().filter(is_certain).map(|advance| advance.amount).sum();
        let possible = movement(earlier().filter(|advance| !is_certain(advance)));
        let offset = i64::from(place.offset.get()) + certain;
        Some(Bound {
            striding,
            still,
            first_pass: (offset - possible.down, offset + possible.up + i64::from(field.length)),
            movement: movement(advances()),
            window: Window::Fixed(self.rules.model.fetchable),
            alignment: (boundary > 1).then_some((offset, boundary)),
        })
    }

    /// The window of an earlier store through the same registers, or a new one.
    fn unmarked_window(
        &self,
        bound: &Bound,
        action: &Action,
        place: &Place,
        anchors: &mut Vec<Address>,
    ) -> Option<Window> {
        let is_alike = |other: &&Bound| {
            (other.striding, other.still) == (bound.striding, bound.still)
                && matches!(other.window, Window::Unmarked(_))
                && other.first_pass.0.abs_diff(bound.first_pass.0) < 256
        };
        if let Some(other) = self.gate.bounds.iter().find(is_alike) {
            return Some(other.window);
        }
        let site = self.profile.site(action.decoded.at)?;
        anchors.push(
            place
                .registers()
                .fold(place.offset, |sum, register| sum + site.example(register).get()),
        );
        Some(Window::Unmarked(anchors.len() - 1))
    }

    /// Has the gate keep a register within 24 bits, so that its advances are plain additions.
    fn keep_in_range(&mut self, register: Gpr) {
        let advances: Vec<_> =
            self.advances.iter().copied().filter(|advance| advance.register == register).collect();
        let movement = movement(advances.iter());
        self.add_bound(Bound {
            striding: Registers::only(register),
            still: Registers::NONE,
            first_pass: (-movement.down, movement.up + 1),
            movement,
            window: Window::Fixed(AddressRange::ALL),
            alignment: None,
        });
        for Advance { step, amount, increment, .. } in advances {
            let action = &mut self.steps[step].1;
            let value =
                if matches!(action.decoded.op, Op::SR | Op::SLR) { -amount } else { amount } as i32;
            if action.decoded.op == Op::LA {
                let (offset, striding) = (Address::new(amount as u32), Registers::only(register));
                action.places[0] = Some(Place {
                    offset,
                    registers: [Some(register), None],
                    striding,
                    ..Place::default()
                });
            } else if increment.is_some() {
                action.literal = Some(value.to_be_bytes().to_vec());
            }
            let required = increment.map(|increment| (increment, value));
            self.gate
                .increments
                .extend(required.filter(|required| !self.gate.increments.contains(required)));
        }
    }

    fn add_bound(&mut self, bound: Bound) {
        let is_alike = |other: &&mut Bound| {
            let aligns_too = bound.alignment.is_none_or(|(offset, boundary)| {
                other.alignment.is_some_and(|(at, to)| {
                    to >= boundary && (at - offset) % i64::from(boundary) == 0
                })
            });
            (other.striding, other.still, other.window)
                == (bound.striding, bound.still, bound.window)
                && aligns_too
        };
        match self.gate.bounds.iter_mut().find(is_alike) {
            Some(Bound { first_pass: (low, high), .. }) => {
                (*low, *high) = (bound.first_pass.0.min(*low), bound.first_pass.1.max(*high));
            }
            None => self.gate.bounds.push(bound),
        }
    }
}

fn movement<'a>(advances: impl Iterator<Item = &'a Advance>) -> Movement {
    advances.fold(Movement::default(), |total, advance| Movement {
        down: total.down + (-advance.amount).max(0),
        up: total.up + advance.amount.max(0),
    })
}

/// The advance that an instruction makes. A register that the loop leaves alone is taken to keep
/// its sampled value, which the gate tests.
fn advance(
    step: usize,
    action: &Action,
    written: Registers,
    site: Option<&Site>,
) -> Option<Advance> {
    let (instruction, register) = (action.decoded.instruction, action.decoded.instruction.r1());
    let steady = |increment: Gpr| {
        let address = site?.steady(increment).filter(|_| !written.contains(increment))?;
        Some((i64::from((address.get() << 8).cast_signed() >> 8), Some(increment)))
    };
    let literal = || match *action.literal.as_deref()? {
        [high, low] => Some((i16::from_be_bytes([high, low]).into(), None)),
        [a, b, c, d] => Some((i32::from_be_bytes([a, b, c, d]).into(), None)),
        _ => None,
    };
    let negated = |(amount, increment): (i64, _)| (-amount, increment);
    let (amount, increment) = match action.decoded.op {
        Op::LA => {
            let place = action.places[0].filter(|place| place.patched_displacement.is_none())?;
            match place.registers().collect::<Vec<_>>()[..] {
                [only] if only == register => (place.offset.get().into(), None),
                [first, second]
                    if place.offset.get() == 0 && (first == register) != (second == register) =>
                {
                    steady(if first == register { second } else { first })
                        .filter(|&(amount, _)| amount > 0)?
                }
                _ => return None,
            }
        }
        Op::AHI => (instruction.immediate().into(), None),
        Op::A | Op::AH | Op::AL => literal()?,
        Op::S | Op::SH | Op::SL => negated(literal()?),
        Op::AR | Op::ALR | Op::BXH | Op::BXLE | Op::BRXH | Op::BRXLE => steady(instruction.r2())?,
        Op::SR | Op::SLR => negated(steady(instruction.r2())?),
        Op::BCT | Op::BCTR | Op::BRCT => (-1, None),
        _ => return None,
    };
    (amount.abs() <= LONGEST_STRIDE).then_some(Advance { step, register, amount, increment })
}
