//! Pools of buffers: GETPOOL, BUILD, and the pool that OPEN provides.
//!
//! GETBUF, FREEBUF and FREEPOOL are in line, so a pool is as IBM's macros expect it: a doubleword
//! with the first free buffer, the count and the length, and each free buffer pointing to the next.

use super::IO_ERROR;
use super::dcb::{Dcb, Organisation, field};
use super::decb::Decb;
use super::opening::Opening;
use crate::os::context::Context;
use crate::os::heap::{DOUBLEWORD, Owner};
use crate::os::parameters;
use crate::{AbendCode, End, Served, access};
use s360jit_guest::{Address, AddressRange, Gpr, Guest};

const HEADER: u32 = 8;
const USUAL_COUNT: u8 = 2;
/// The bit of BDAM's MACRF that asks for buffers to be lent by READ.
const DYNAMIC_BUFFERING: u8 = 0x04;

/// Gives a DCB that is being opened a pool, if it needs one and has none.
pub fn provide(opening: &mut Opening, cx: &mut Context) -> Result<(), End> {
    let Opening { dcb, macros, attributes, .. } = *opening;
    let is_direct = dcb.organisation(cx.guest) == Some(Organisation::Direct);
    let is_dynamic = is_direct && macros.0[0] & DYNAMIC_BUFFERING != 0;
    let count = match dcb.byte(cx.guest, field::BUFNO) {
        _ if pool_of(dcb, cx.guest).is_some() => return Ok(()),
        0 if macros.is_queued() || is_dynamic => USUAL_COUNT,
        0 => return Ok(()),
        count => count,
    };
    let length = match dcb.halfword(cx.guest, field::BUFL) {
        0 => attributes
            .block_size
            .unwrap_or(0)
            .saturating_add(dcb.byte(cx.guest, field::KEYLE).into()),
        length => length,
    };
    if !is_dynamic {
        return make_pool(dcb, count, length, cx);
    }
    // This pool is the system's, and goes at CLOSE.
    let (length, size) = sizes(count, length);
    let pool = opening.obtain(size, cx)?;
    dcb.set_address(cx.guest, field::BUFCB, pool);
    chain(pool, count.into(), length, cx.guest)
}

/// Marks a DCB as having no pool, if its pool is among the areas that CLOSE frees.
pub fn forget(dcb: Dcb, freed: &[AddressRange], guest: &mut Guest) {
    if freed.iter().any(|area| pool_of(dcb, guest) == Some(area.start)) {
        dcb.set_address(guest, field::BUFCB, Address::new(1));
    }
}

/// GETPOOL. R1 has the DCB, complemented, and the macro has put the count and the length there.
pub fn get_pool(cx: &mut Context) -> Served {
    let dcb = Dcb(Address::new(cx.guest.cpu[Gpr::R1].cast_signed().unsigned_abs()));
    access::check_store(cx.guest, dcb.0 + field::BUFCB, HEADER)?;
    let (count, length) =
        (dcb.byte(cx.guest, field::BUFCB + 3), dcb.halfword(cx.guest, field::BUFL));
    Ok(make_pool(dcb, count, length, cx)?)
}

/// The lengths of a buffer and of its pool.
fn sizes(count: u8, length: u16) -> (u16, u32) {
    let length = length.checked_next_multiple_of(DOUBLEWORD as u16).unwrap_or(length);
    (length, HEADER + u32::from(count) * u32::from(length))
}

fn make_pool(dcb: Dcb, count: u8, length: u16, cx: &mut Context) -> Result<(), End> {
    let (length, size) = sizes(count, length);
    let no_room = || {
        AbendCode::System(0x80A).because(format!("no storage is free for {size} bytes of buffers"))
    };
    let area = cx.heap.allocate(size, DOUBLEWORD, Owner::Subpool(0)).ok_or_else(no_room)?;
    let pool = Address::new(area.start);
    chain(pool, count.into(), length, cx.guest)?;
    dcb.set_byte(cx.guest, field::BUFNO, count);
    dcb.set_address(cx.guest, field::BUFCB, pool);
    Ok(())
}

/// BUILD. The macro has put the count and the length at the start of the area.
pub fn build(pool: Address, guest: &mut Guest) -> Served {
    Ok(chain(pool, guest.storage.halfword(pool), guest.storage.halfword(pool + 2), guest)?)
}

/// BUILDRCD. R1 has a list of the area, the count and the length. QSAM has its own record area.
pub fn build_from_list(guest: &mut Guest) -> Served {
    let (list, storage) = (parameters(guest), &guest.storage);
    let pool = Address::new(storage.word(list));
    Ok(chain(pool, storage.halfword(list + 4), storage.halfword(list + 6), guest)?)
}

fn chain(pool: Address, count: u16, length: u16, guest: &mut Guest) -> Result<(), End> {
    let length = length.checked_next_multiple_of(4).unwrap_or(length);
    let mut next = 0_u32;
    for buffer in
        (0..u32::from(count)).rev().map(|number| pool + HEADER + number * u32::from(length))
    {
        access::store(guest, buffer, &next.to_be_bytes())?;
        next = buffer.get();
    }
    access::store(
        guest,
        pool,
        &[&next.to_be_bytes()[..], &count.to_be_bytes(), &length.to_be_bytes()].concat(),
    )
}

/// FREEPOOL marks a pool as gone by making its address odd.
fn pool_of(dcb: Dcb, guest: &Guest) -> Option<Address> {
    dcb.address(guest, field::BUFCB).filter(|pool| pool.is_aligned(2))
}

pub fn take(dcb: Dcb, name: &str, guest: &mut Guest) -> Result<Address, End> {
    let first =
        |pool| Some((pool, Address::new(guest.storage.word(pool)))).filter(|it| it.1.get() != 0);
    let none = || IO_ERROR.because(format!("READ on {name} needs a buffer, and none is free"));
    let (pool, buffer) = pool_of(dcb, guest).and_then(first).ok_or_else(none)?;
    access::store(guest, pool, &guest.storage.array::<4>(buffer)).map(|()| buffer)
}

/// Frees the buffer in which some data lies, perhaps after its key.
pub fn give_back(dcb: Dcb, data: Address, guest: &mut Guest) -> Result<(), End> {
    let Some(pool) = pool_of(dcb, guest) else { return Ok(()) };
    let length = guest.storage.halfword(pool + 6).into();
    let buffer = data - data.distance_from(pool + HEADER).checked_rem(length).unwrap_or(0);
    access::store(guest, buffer, &guest.storage.array::<4>(pool))?;
    access::store(guest, pool, &buffer.get().to_be_bytes())
}

/// FREEDBUF. R1 has the DCB, and R0 the DECB that was lent a buffer.
pub fn free_dynamic(guest: &mut Guest) -> Served {
    let decb = Decb(Address::new(guest.cpu[Gpr::R0]));
    Ok(give_back(Dcb(parameters(guest)), decb.area(guest), guest)?)
}
