//! A pack as a drive sees it: a track at a time, through a cache.

use super::compressed::Compressed;
use super::geometry::{Form, Geometry, TrackAddress};
use super::plain::Plain;
use super::shadow;
use super::track::Track;
use crate::error::{Error, Result, refuse};
use crate::image::{Access, Image};
use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};

/// How many tracks are kept, beside those that a snapshot has changed.
const CACHED_TRACKS: usize = 1024;

/// A CKD or CCKD file. It is locked while this lasts.
///
/// Changes to a track reach the file at the next [`commit`](Self::commit), or when another track is
/// turned to. If the process is killed or the host's disk fills, the file still opens, with all that
/// was committed.
#[derive(Debug)]
pub struct Pack {
    /// The pack's own file, then any shadow files. Only the last is written.
    files: Vec<File>,
    geometry: Geometry,
    access: Access,
    current: Option<(TrackAddress, Track)>,
    cache: HashMap<TrackAddress, Track>,
    /// The tracks that were read from the files, oldest first.
    ages: VecDeque<TrackAddress>,
}

impl Pack {
    /// Opens a pack.
    pub fn open(path: &Path, access: Access) -> Result<Self> {
        Self::of(vec![File::open(path, access, false)?])
    }

    /// Opens a compressed pack with its shadow files, whose names follow a pattern as in Hercules'
    /// `sf=`. The newest file is written. If the host protects it, or it is the pack's own and
    /// `is_protected`, another shadow file is made.
    pub fn open_with_shadows(
        path: &Path,
        is_protected: bool,
        pattern: &Path,
        access: Access,
    ) -> Result<Self> {
        let names = shadow::names(pattern)?;
        let count = names.iter().take_while(|name| name.exists()).count();
        let access_if = |is_newest| {
            if is_newest || access != Access::ReadWrite { access } else { Access::ReadOnly }
        };
        let mut files = vec![File::open(path, access_if(count == 0 && !is_protected), false)?];
        for (level, name) in (1..).zip(&names[..count]) {
            files.push(File::open(name, access_if(level == count), true)?);
        }
        if let Store::Plain(_) = files[0].store {
            refuse!("{}: only a compressed pack can have shadow files", path.display());
        }
        if let Some(name) = names.get(count).filter(|_| files[count].access != access) {
            shadow::create(name, &files[0].geometry())?;
            files.push(File::open(name, access, true)?);
        }
        Self::of(files)
    }

    fn of(files: Vec<File>) -> Result<Self> {
        let (geometry, access) = (files[0].geometry(), files[files.len() - 1].access);
        if let Some(stranger) = files.iter().find(|file| file.geometry() != geometry) {
            refuse!("{}: this is the shadow of another kind of pack", stranger.path.display());
        }
        let (current, cache, ages) = Default::default();
        Ok(Self { files, geometry, access, current, cache, ages })
    }

    /// Its kind and size.
    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    /// Whether its tracks may be changed.
    pub fn is_writable(&self) -> bool {
        self.access != Access::ReadOnly
    }

    /// Turns to a track.
    #[inline]
    pub fn track(&mut self, address: TrackAddress) -> Result<&mut Track> {
        if self.current.as_ref().is_none_or(|(current, _)| *current != address) {
            self.turn_to(address)?;
        }
        Ok(&mut self.current.as_mut().expect("a track has been turned to").1)
    }

    fn turn_to(&mut self, address: TrackAddress) -> Result<()> {
        self.commit()?;
        let track = self.cache.remove(&address).map_or_else(|| self.read(address), Ok)?;
        self.cache.extend(self.current.replace((address, track)));
        Ok(())
    }

    fn read(&mut self, address: TrackAddress) -> Result<Track> {
        while self.ages.len() >= CACHED_TRACKS
            && let Some(oldest) = self.ages.pop_front()
        {
            match self.cache.get(&oldest) {
                Some(track) if track.changes.is_some() => {}
                Some(_) => drop(self.cache.remove(&oldest)),
                // It is the current track.
                None => self.ages.push_back(oldest),
            }
        }
        let mut cause = "the pack has no such track";
        if self.geometry.contains(address) {
            for file in self.files.iter_mut().rev() {
                if let Some(track) = file.read(address)? {
                    self.ages.push_back(address);
                    return Ok(track);
                }
            }
            cause = "its entry in the tables is damaged";
        }
        Err(self.files[0].locate(Error::new(cause), address))
    }

    /// Writes the current track's changes to the file. A snapshot keeps them in memory.
    pub fn commit(&mut self) -> Result<()> {
        match (&mut self.current, self.files.last_mut()) {
            (Some((address, track)), Some(file)) if self.access == Access::ReadWrite => {
                file.write(*address, track)
            }
            _ => Ok(()),
        }
    }

    /// Commits, and leaves a compressed file as Hercules does when it stops. The pack may still be
    /// used. Dropping it does the same, but cannot report an error.
    pub fn flush(&mut self) -> Result<()> {
        self.commit().and(self.files.iter_mut().try_for_each(File::close))
    }
}

impl Drop for Pack {
    fn drop(&mut self) {
        _ = self.flush();
    }
}

#[derive(Debug)]
enum Store {
    Plain(Plain),
    Compressed(Compressed),
}

#[derive(Debug)]
struct File {
    path: PathBuf,
    store: Store,
    access: Access,
}

impl File {
    fn open(path: &Path, access: Access, is_shadow: bool) -> Result<Self> {
        let open = || {
            let (mut image, access) = Image::open(path, access)?;
            let store = match Geometry::read(&mut image)? {
                (_, Form::Shadow) if !is_shadow => refuse!("this is a shadow file, not a pack"),
                (_, Form::Plain | Form::Compressed) if is_shadow => {
                    refuse!("this is no shadow file")
                }
                (geometry, Form::Plain) => Store::Plain(Plain::open(image, geometry)?),
                (geometry, form) => Store::Compressed(Compressed::open(image, geometry, form)?),
            };
            if let (Store::Compressed(file), Access::ReadWrite) = (&store, access) {
                file.survey()?;
            }
            Ok(Self { path: path.to_owned(), store, access })
        };
        open().map_err(|error: Error| error.at(path.display()))
    }

    fn geometry(&self) -> Geometry {
        match &self.store {
            Store::Plain(file) => file.geometry,
            Store::Compressed(file) => file.geometry,
        }
    }

    fn read(&mut self, address: TrackAddress) -> Result<Option<Track>> {
        let number = self.geometry().number(address);
        let track = match &mut self.store {
            Store::Plain(file) => file.read(number).map(Some),
            Store::Compressed(file) => file.read(number),
        };
        track.map_err(|error| self.locate(error, address))
    }

    fn write(&mut self, address: TrackAddress, track: &mut Track) -> Result<()> {
        let Some(changes) = &track.changes else { return Ok(()) };
        let number = self.geometry().number(address);
        let written = match &mut self.store {
            Store::Plain(file) => file.write(number, track, changes),
            Store::Compressed(file) => file.write(number, track),
        };
        written.map_err(|error| self.locate(error, address))?;
        track.changes = None;
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        match &mut self.store {
            Store::Plain(_) => Ok(()),
            Store::Compressed(file) => file.close().map_err(|error| error.at(self.path.display())),
        }
    }

    fn locate(&self, error: Error, address: TrackAddress) -> Error {
        error.at(address).at(self.path.display())
    }
}
