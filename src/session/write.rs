//! Writing session files: one RON list, with one item on each line.

use super::read::{FORMAT, OPENING, is_session};
use super::{Header, Moment, Session};
use crate::event::Event;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde::Serialize;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const BUFFER_BYTES: usize = 1 << 16;

enum Sink {
    Plain(File),
    Packed(Box<GzEncoder<File>>),
}

/// A file beside the target, which is removed unless it takes the target's place.
struct Draft {
    path: PathBuf,
    target: PathBuf,
}

impl Drop for Draft {
    fn drop(&mut self) {
        drop(fs::remove_file(&self.path));
    }
}

/// Writes to a draft, so an earlier file stays whole until [`Self::publish`] or [`Self::finish`] succeeds.
/// Errors are sentences.
pub struct Writer {
    sink: Sink,
    text: String,
    draft: Option<Draft>,
    name: PathBuf,
    ron: ron::Options,
}

fn sentence(path: &Path, why: &io::Error) -> String {
    format!("cannot write `{}`: {}", path.display(), crate::text::cause(why))
}

/// Whether both names lead to one file that exists.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

fn open(path: &Path) -> io::Result<(File, Option<Draft>)> {
    // A link is written through, and a device or pipe is written to: neither is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let earlier = fs::metadata(&target).ok();
    match &earlier {
        Some(earlier) if !earlier.is_file() => return Ok((File::options().write(true).open(path)?, None)),
        Some(earlier) if earlier.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        Some(earlier) if earlier.len() > 0 && !is_session(&target) => {
            return Err(io::Error::other("it exists and is not a session; choose another name"));
        }
        _ => {}
    }
    let mut name =
        target.file_name().ok_or_else(|| io::Error::other("that is not a file's name"))?.to_owned();
    name.push(format!(".{}.part", std::process::id()));
    let path = target.with_file_name(name);
    let file = File::create_new(&path)?;
    let draft = Draft { path, target };
    if let Some(earlier) = earlier {
        file.set_permissions(earlier.permissions())?;
    }
    Ok((file, Some(draft)))
}

impl Writer {
    /// Compresses if the name ends in `.gz`.
    pub fn create(path: &Path, header: &Header) -> Result<Self, String> {
        let (file, draft) = open(path).map_err(|why| sentence(path, &why))?;
        let sink = match path.extension() {
            Some(end) if end.eq_ignore_ascii_case("gz") => {
                Sink::Packed(Box::new(GzEncoder::new(file, Compression::fast())))
            }
            _ => Sink::Plain(file),
        };
        let text = format!("{OPENING}{FORMAT}),\n");
        let ron = ron::Options::default().without_recursion_limit();
        let mut writer = Self { sink, text, draft, name: path.into(), ron };
        writer.item(header)?;
        Ok(writer)
    }

    fn item(&mut self, value: &impl Serialize) -> Result<(), String> {
        let written = self.ron.to_writer(&mut self.text, value);
        written.map_err(|why| sentence(&self.name, &io::Error::other(why)))?;
        self.end_item()
    }

    fn end_item(&mut self) -> Result<(), String> {
        self.text.push_str(",\n");
        if self.text.len() > BUFFER_BYTES { self.drain(false) } else { Ok(()) }
    }

    pub fn event(&mut self, event: &Event) -> Result<(), String> {
        match event {
            Event::Node(record) => {
                super::spell::node(&mut self.text, record);
                self.end_item()
            }
            _ => self.item(event),
        }
    }

    fn drain(&mut self, flush: bool) -> Result<(), String> {
        let sink: &mut dyn Write = match &mut self.sink {
            Sink::Plain(file) => file,
            Sink::Packed(encoder) => encoder,
        };
        let written =
            sink.write_all(self.text.as_bytes()).and_then(|()| if flush { sink.flush() } else { Ok(()) });
        self.text.clear();
        written.map_err(|why| sentence(&self.name, &why))
    }

    /// After this, what was written survives the end of the process.
    pub fn flush(&mut self) -> Result<(), String> {
        self.drain(true)
    }

    fn replace_target(&mut self) -> io::Result<()> {
        let Some(draft) = self.draft.take() else { return Ok(()) };
        // Only an earlier file is worth the wait for the disk.
        if draft.target.exists() {
            match &self.sink {
                Sink::Plain(file) => file.sync_all()?,
                Sink::Packed(encoder) => encoder.get_ref().sync_all()?,
            }
        }
        fs::rename(&draft.path, &draft.target)
    }

    /// Gives the file its name while it is still being written, so that a kill leaves it there.
    pub fn publish(&mut self) -> Result<(), String> {
        self.flush()?;
        self.replace_target().map_err(|why| sentence(&self.name, &why))
    }

    pub fn finish(mut self) -> Result<(), String> {
        self.text.push_str("]\n");
        self.drain(false)?;
        let ended = if let Sink::Packed(encoder) = &mut self.sink { encoder.try_finish() } else { Ok(()) };
        ended.and_then(|()| self.replace_target()).map_err(|why| sentence(&self.name, &why))
    }
}

/// Writes a session a little at a time, so that the screen stays alive. The session must not be condensed
/// meanwhile.
pub struct Saving {
    pub writer: Writer,
    next: Moment,
    end: Moment,
}

impl Saving {
    /// Will write the events that the session holds now.
    pub fn start(path: &Path, session: &Session) -> Result<Self, String> {
        let mut writer = Writer::create(path, &session.header)?;
        session.bookmarks().iter().try_for_each(|mark| writer.event(&Event::Bookmark(mark.clone())))?;
        Ok(Self { writer, next: 0, end: session.end() })
    }

    /// Writes for about this long, and says whether every event is written.
    pub fn advance(&mut self, session: &Session, time: Duration) -> Result<bool, String> {
        let start = Instant::now();
        while self.next < self.end {
            self.writer.event(&session.event(self.next))?;
            self.next += 1;
            if self.next.is_multiple_of(256) && start.elapsed() > time {
                break;
            }
        }
        Ok(self.next == self.end)
    }

    pub fn share_done(&self) -> f64 {
        f64::from(self.next) / f64::from(self.end.max(1))
    }
}

impl Session {
    /// Writes the session so far to this file, and gives the writer for the events that follow.
    pub fn record_to(&self, path: &Path) -> Result<Writer, String> {
        let mut saving = Saving::start(path, self)?;
        saving.advance(self, Duration::MAX)?;
        saving.writer.publish()?;
        Ok(saving.writer)
    }
}
