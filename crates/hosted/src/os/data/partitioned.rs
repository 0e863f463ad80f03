//! BPAM's directories: BLDL, FIND and STOW.

use super::basic::{Basic, Medium};
use super::dcb::{Dcb, field};
use super::opening::Purpose;
use super::{Data, Method, give_code, misuse};
use crate::io::{Cursor, Libraries, Located};
use crate::os::context::Context;
use crate::{Served, access};
use s360jit_guest::{Address, Gpr, Guest};
use s360jit_media::{Entry, Name, Ttr};

const NAME: u32 = 8;
/// A name, a TTR and the byte of flags.
const SHORTEST_ENTRY: u32 = 12;
const LONGEST_ENTRY: u32 = SHORTEST_ENTRY + 62;
/// Where BLDL found a member: in the DCB's libraries, the link list, or the step's libraries.
const IN_PRIVATE: u8 = 0;
const IN_LINK_LIST: u8 = 1;
const IN_STEP: u8 = 2;

/// A register's address, and whether it was complemented to choose a function.
fn signed(register: u32) -> (Address, bool) {
    let value = register.cast_signed();
    (Address::new(value.unsigned_abs()), value < 0)
}

fn name_at(guest: &Guest, at: Address) -> Name {
    Name(guest.storage.array(at))
}

impl Data {
    /// SVC 18. R1 has the DCB, complemented for FIND, and R0 the list or the name.
    pub(super) fn search_directory(&mut self, cx: &mut Context) -> Served {
        let (dcb, is_find) = signed(cx.guest.cpu[Gpr::R1]);
        let (dcb, list) = (Dcb(dcb), Address::new(cx.guest.cpu[Gpr::R0]));
        if dcb.0.get() == 0 {
            let searched =
                [(cx.devices.step_libraries()?, IN_STEP), (cx.devices.link_list(), IN_LINK_LIST)];
            return build_list(list, &searched, cx.guest);
        }
        let (_, method) = self.method(dcb, "BLDL or FIND", cx)?;
        let cursors = match method {
            Method::Basic(Basic { medium: Medium::Tracks(tracks), .. }) => &tracks.cursors[..],
            Method::Direct(direct) => &direct.cursors,
            Method::Channel(cursors) => cursors,
            _ => &[],
        };
        let libraries = Libraries::of_cursors(cursors);
        if !is_find {
            return build_list(list, &[(libraries, IN_PRIVATE)], cx.guest);
        }
        let Some(Located { library, first, .. }) = libraries.locate(name_at(cx.guest, list))?
        else {
            cx.guest.cpu[Gpr::R0] = 0;
            return give_code(4, cx.guest);
        };
        cx.guest.storage.set_word(dcb.0 + field::RELAD, first.0 << 8 | library as u32);
        if let Method::Basic(basic) = method {
            if let Medium::Tracks(tracks) = &mut basic.medium {
                tracks.point(library, first, false);
            }
            basic.show_place(dcb, cx.guest)?;
        }
        give_code(0, cx.guest)
    }

    /// SVC 21. R1 has the DCB and R0 the entry. Their signs choose what is done.
    pub(super) fn stow(&mut self, cx: &mut Context) -> Served {
        let ((dcb, is_replace), (area, is_delete)) =
            (signed(cx.guest.cpu[Gpr::R1]), signed(cx.guest.cpu[Gpr::R0]));
        let (name, basic) = self.basic(Dcb(dcb), "STOW", cx)?;
        let purpose = basic.purpose;
        let cursor = match &mut basic.medium {
            Medium::Tracks(tracks) if purpose != Purpose::Input => tracks.cursor(),
            Medium::Tracks(_) => return Err(misuse("STOW", name)),
            // A dummy takes every member.
            Medium::Stream(_) => None,
        };
        let Some(cursor) = cursor else { return give_code(0, cx.guest) };
        cursor.check_writable()?;
        if !cursor.data_set().is_library() {
            return Err(misuse("STOW", name));
        }
        let code = match (is_delete, is_replace) {
            (true, true) => {
                rename(cursor, name_at(cx.guest, area), name_at(cx.guest, area + NAME))?
            }
            (true, false) => delete(cursor, name_at(cx.guest, area))?,
            (false, _) => add(cursor, area, is_replace, purpose == Purpose::Update, cx.guest)?,
        };
        basic.show_place(Dcb(dcb), cx.guest)?;
        give_code(code, cx.guest)
    }
}

/// BLDL. The list begins with the number of its entries and the length of each.
fn build_list(list: Address, searched: &[(Libraries, u8)], guest: &mut Guest) -> Served {
    let (count, length) =
        (guest.storage.halfword(list), u32::from(guest.storage.halfword(list + 2)));
    let mut code = 0;
    for at in (0..u32::from(count)).map(|position| list + 4 + position * length) {
        let name = name_at(guest, at);
        let in_one = |(libraries, place): &(Libraries, u8)| {
            libraries.locate(name).map(|found| Some((found?, *place))).transpose()
        };
        let Some((Located { library, entry, first }, place)) =
            searched.iter().find_map(in_one).transpose()?
        else {
            // A record number of zero says that there is no such member.
            access::store(guest, at + NAME + 2, &[0])?;
            code = 4;
            continue;
        };
        let mut bytes = entry.to_bytes(first);
        let flags = (SHORTEST_ENTRY - 1) as usize;
        bytes.splice(flags..flags, [library as u8, place]);
        bytes.truncate(length.max(SHORTEST_ENTRY) as usize);
        access::store(guest, at, &bytes)?;
    }
    guest.cpu[Gpr::R0] = 0;
    give_code(code, guest)
}

fn add(
    cursor: &mut Cursor,
    area: Address,
    is_replace: bool,
    is_update: bool,
    guest: &mut Guest,
) -> Served<u32> {
    let bytes = guest.storage.field(area, LONGEST_ENTRY as usize);
    let Some((entry, given)) = Entry::parse(bytes) else { return Ok(16) };
    let old = cursor.data_set().locate(entry.name)?;
    if old.is_some() && !is_replace {
        return Ok(4);
    }
    let first = match &old {
        _ if entry.is_alias && given != Ttr(0) => given,
        Some((_, first)) if is_update => *first,
        _ if is_update => given,
        _ if entry.is_alias => cursor.last_member,
        _ => cursor.end_member()?,
    };
    access::store(guest, area + NAME, &first.to_bytes())?;
    cursor.data_set().stow(entry, first);
    Ok(if is_replace && old.is_none() { 8 } else { 0 })
}

fn delete(cursor: &Cursor, name: Name) -> Served<u32> {
    let mut library = cursor.data_set();
    if library.locate(name)?.is_none() {
        return Ok(8);
    }
    library.remove(name);
    Ok(0)
}

fn rename(cursor: &Cursor, old: Name, new: Name) -> Served<u32> {
    let mut library = cursor.data_set();
    let Some((entry, first)) = library.locate(old)? else { return Ok(8) };
    if library.locate(new)?.is_some() {
        return Ok(4);
    }
    library.remove(old);
    library.stow(Entry { name: new, ..entry }, first);
    Ok(0)
}
