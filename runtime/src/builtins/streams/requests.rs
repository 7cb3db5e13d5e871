//! The messages of `unix:unix/1` and `klicio:klicio/1`: opening streams, and other system calls.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, Seek, SeekFrom};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};

use super::dialect::{Dialect, Message, Role};
use super::{Input, STDERR, STDIN, STDOUT, Sink, Stream, TERMINAL, bytes};
use crate::builtins::expect::take;
use crate::builtins::{Call, Halt, Step, os};
use crate::memory::Term;
use crate::scheduler::lock;

pub const UNIX: &[Message] = &[
    Message::new("stdin", 1, Role::Other, |call, stream, arguments| {
        stream.child(STDIN).reading_stdin(call).answer(call, arguments[0])
    }),
    Message::new("stdout", 1, Role::Other, |call, stream, arguments| {
        stream.child(STDOUT).writing(Sink::Stdout).answer(call, arguments[0])
    }),
    Message::new("stderr", 1, Role::Other, |call, stream, arguments| {
        stream.child(STDERR).writing(Sink::Stderr).answer(call, arguments[0])
    }),
    Message::new("stdio", 1, Role::Other, |call, stream, arguments| {
        stream.child(TERMINAL).reading_stdin(call).writing(Sink::Stdout).answer(call, arguments[0])
    }),
    Message::new("read_open", 2, Role::Other, |call, s, a| open(call, s, a, Access::Read)),
    Message::new("write_open", 2, Role::Other, |call, s, a| open(call, s, a, Access::Write)),
    Message::new("append_open", 2, Role::Other, |call, s, a| open(call, s, a, Access::Append)),
    Message::new("update_open", 2, Role::Other, |call, s, a| open(call, s, a, Access::Update)),
    Message::new("cd", 2, Role::Other, cd),
    Message::new("unlink", 2, Role::Other, |call, _, arguments| {
        call.unify_status(arguments[1], fs::remove_file(path(call, arguments[0])?).is_ok())
    }),
    Message::new("mktemp", 2, Role::Other, mktemp),
    Message::new("access", 3, Role::Other, |call, _, arguments| {
        let (path, mode) = (path(call, arguments[0])?, call.integer(arguments[1])?);
        call.unify_status(arguments[2], os::is_accessible(&path, mode as i32))
    }),
    Message::new("chmod", 3, Role::Other, |call, _, arguments| {
        let (path, mode) = (path(call, arguments[0])?, call.integer(arguments[1])?);
        let changed = fs::set_permissions(path, Permissions::from_mode(mode as u32));
        call.unify_status(arguments[2], changed.is_ok())
    }),
    Message::new("umask", 1, Role::Other, umask),
    Message::new("umask", 2, Role::Other, umask),
    Message::new("getenv", 2, Role::Other, getenv),
    Message::new("putenv", 2, Role::Other, putenv),
    Message::new("system", 2, Role::Other, system),
    bytes::SYNC,
    Message::new("connect", 2, Role::Unsupported, |_, _, _| unsupported("sockets are")),
    Message::new("connect2", 2, Role::Unsupported, |_, _, _| unsupported("sockets are")),
    Message::new("bind", 2, Role::Unsupported, |_, _, _| unsupported("sockets are")),
    Message::new("signal_stream", 2, Role::Unsupported, |_, _, _| unsupported("signals are")),
    Message::new("kill", 3, Role::Unsupported, |_, _, _| unsupported("signals are")),
    Message::new("fork", 1, Role::Unsupported, |_, _, _| unsupported("fork is")),
    Message::new("fork_with_pipes", 1, Role::Unsupported, |_, _, _| unsupported("fork is")),
    Message::new("pipe", 1, Role::Unsupported, |_, _, _| unsupported("fork and its pipes are")),
];

pub const KLICIO: &[Message] = &[
    Message::new("string_input", 2, Role::Other, |call, stream, arguments| {
        let input = Input::of_bytes(call.bytes(arguments[1])?.into_owned());
        stream.child("a string").reading(input).answer(call, arguments[0])
    }),
    Message::new("string_output", 2, Role::Other, |call, stream, arguments| {
        stream.child("a string").writing(Sink::String(arguments[1])).answer(call, arguments[0])
    }),
];

/// What `cd` and `putenv` have changed. It belongs to the run, so the next one starts afresh.
#[derive(Default)]
pub struct Process {
    directory: Option<PathBuf>,
    /// `None` for a variable that has been removed.
    environment: BTreeMap<OsString, Option<OsString>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Read,
    Write,
    Append,
    Update,
}

impl Access {
    fn open(self, path: &Path) -> io::Result<File> {
        let mut options = OpenOptions::new();
        let mut file = match self {
            Access::Read => options.read(true),
            Access::Write => options.write(true).create(true).truncate(true),
            Access::Append => options.append(true).create(true),
            Access::Update => options.read(true).write(true),
        }
        .open(path)?;
        if file.metadata()?.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        } else if self == Access::Append {
            // Only so that `ftell` is right; what cannot seek can still be appended to.
            let _ = file.seek(SeekFrom::End(0));
        }
        Ok(file)
    }
}

impl Stream {
    /// A stream that this one opens.
    fn child(&self, name: &str) -> Stream {
        let has_terms = self.dialect == Dialect::KlicioRequests;
        Stream::at(self.origin, if has_terms { Dialect::Klicio } else { Dialect::Unix }, name)
    }

    fn on_file(mut self, file: File, access: Access) -> Stream {
        let (file, name) = (Arc::new(file), self.name.clone());
        if matches!(access, Access::Read | Access::Update) {
            self = self.reading(Input::of_file(file.clone()));
        }
        if access == Access::Read { self } else { self.writing(Sink::File { file, name }) }
    }

    /// Starts the stream, and answers `normal(Messages)`.
    fn answer(self, call: &mut Call<'_, '_, '_>, result: Term) -> Step {
        let messages = call.heap().variable();
        let normal = call.structure("normal", &[messages]);
        self.start(call, messages)?;
        call.unify(result, normal)
    }
}

fn unsupported(subject: &str) -> Step {
    Err(Halt::Misuse(format!("{subject} not supported yet")))
}

fn text(call: &Call<'_, '_, '_>, string: Term) -> Step<OsString> {
    Ok(OsString::from_vec(call.bytes(string)?.into_owned()))
}

fn path(call: &Call<'_, '_, '_>, string: Term) -> Step<PathBuf> {
    Ok(resolve(call, &text(call, string)?))
}

fn resolve(call: &Call<'_, '_, '_>, name: &OsStr) -> PathBuf {
    match &lock(&call.host().process).directory {
        Some(directory) if !name.is_empty() => directory.join(name),
        _ => name.into(),
    }
}

fn file_name(call: &Call<'_, '_, '_>, string: Term) -> Step<String> {
    Ok(format!("`{}`", text(call, string)?.display()))
}

/// The result of a job that may block, which is left in `mailbox` while the message waits.
fn outcome_of<T: Send + 'static>(
    call: &mut Call<'_, '_, '_>,
    mailbox: &mut Option<Receiver<T>>,
    job: impl FnOnce() -> T + Send + 'static,
) -> Step<T> {
    if mailbox.is_none() {
        let (sender, receiver) = channel();
        *mailbox = Some(receiver);
        call.block_on(move || _ = sender.send(job()))?;
    }
    Ok(mailbox.take().and_then(|mailbox| mailbox.recv().ok()).expect("the job has finished"))
}

fn open(
    call: &mut Call<'_, '_, '_>,
    stream: &mut Stream,
    arguments: &[Term],
    access: Access,
) -> Step {
    let [name, result] = take(arguments);
    let path = path(call, name)?;
    // Opening a named pipe waits for its other end.
    let is_pipe = || fs::metadata(&path).is_ok_and(|metadata| metadata.file_type().is_fifo());
    let opened = match stream.opening.is_some() || is_pipe() {
        true => outcome_of(call, &mut stream.opening, move || access.open(&path))?,
        false => access.open(&path),
    };
    answer_opened(call, stream.child(&file_name(call, name)?), opened, access, result)
}

fn answer_opened(
    call: &mut Call<'_, '_, '_>,
    stream: Stream,
    opened: io::Result<File>,
    access: Access,
    result: Term,
) -> Step {
    let Ok(file) = opened else {
        let abnormal = call.structure("abnormal", &[]);
        return call.unify(result, abnormal);
    };
    stream.on_file(file, access).answer(call, result)
}

/// `io:instreamq/2` and `io:outstreamq/2`.
pub fn try_io_file<const WRITES: bool>(
    call: &mut Call<'_, '_, '_>,
    arguments: &mut [Term],
) -> Step {
    let ([name, result], access) =
        (take(arguments), if WRITES { Access::Write } else { Access::Read });
    let stream = Stream::new(call, Dialect::Io, &file_name(call, name)?);
    answer_opened(call, stream, access.open(&path(call, name)?), access, result)
}

/// `io:instream/2` and `io:outstream/2`.
pub fn io_file<const WRITES: bool>(call: &mut Call<'_, '_, '_>, arguments: &mut [Term]) -> Step {
    let ([name, messages], access) =
        (take(arguments), if WRITES { Access::Write } else { Access::Read });
    let stream = Stream::new(call, Dialect::Io, &file_name(call, name)?);
    match access.open(&path(call, name)?) {
        Ok(file) => stream.on_file(file, access).start(call, messages),
        Err(error) => Err(Halt::Misuse(format!("cannot open {}: {error}", stream.name))),
    }
}

fn cd(call: &mut Call<'_, '_, '_>, _: &mut Stream, arguments: &[Term]) -> Step {
    let found = path(call, arguments[0])?.canonicalize().ok();
    let found = found.filter(|path| path.is_dir() && os::is_accessible(path, libc::X_OK));
    call.unify_status(arguments[1], found.is_some())?;
    if found.is_some() {
        lock(&call.host().process).directory = found;
    }
    Ok(())
}

/// Creates the file too, so that nobody else can take the name.
fn mktemp(call: &mut Call<'_, '_, '_>, _: &mut Stream, arguments: &[Term]) -> Step {
    let template = text(call, arguments[0])?;
    let name = loop {
        let mut name = template.clone();
        name.push((0..6).map(|_| fastrand::alphanumeric()).collect::<String>());
        match File::options().write(true).create_new(true).mode(0o600).open(resolve(call, &name)) {
            Ok(_) => break name,
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Err(_) => break OsString::new(),
        }
    };
    call.unify_string(arguments[1], name.as_bytes())
}

fn umask(call: &mut Call<'_, '_, '_>, _: &mut Stream, arguments: &[Term]) -> Step {
    let new = arguments.get(1).map(|&mask| call.integer(mask)).transpose()?;
    // The mask can be read only by replacing it.
    let old = os::replace_umask(0o077);
    os::replace_umask(new.map_or(old, |mask| mask as libc::mode_t));
    call.unify_integer(arguments[0], old.into())
}

fn getenv(call: &mut Call<'_, '_, '_>, _: &mut Stream, arguments: &[Term]) -> Step {
    let name = text(call, arguments[0])?;
    let changed = lock(&call.host().process).environment.get(&name).cloned();
    match changed.unwrap_or_else(|| std::env::var_os(&name)) {
        Some(value) => call.unify_string(arguments[1], value.as_bytes()),
        None => call.unify(arguments[1], Term::ZERO),
    }
}

/// A name without `=` is removed.
fn putenv(call: &mut Call<'_, '_, '_>, _: &mut Stream, arguments: &[Term]) -> Step {
    let setting = call.bytes(arguments[0])?;
    let mut parts =
        setting.splitn(2, |&byte| byte == b'=').map(|part| OsStr::from_bytes(part).to_owned());
    let name = parts.next().filter(|name| !name.is_empty() && !setting.contains(&0));
    call.unify_status(arguments[1], name.is_some())?;
    lock(&call.host().process).environment.extend(name.map(|name| (name, parts.next())));
    Ok(())
}

/// The result is the status as `wait` encodes it, with the exit code in the second byte.
fn system(call: &mut Call<'_, '_, '_>, stream: &mut Stream, arguments: &[Term]) -> Step {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(text(call, arguments[0])?);
    let process = lock(&call.host().process);
    if let Some(directory) = &process.directory {
        command.current_dir(directory);
    }
    for (name, value) in &process.environment {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    drop(process);
    call.host().flush()?;
    let run = move || command.status().map_or(-1, |status| status.into_raw().into());
    let status = outcome_of(call, &mut stream.command, run)?;
    call.unify_integer(arguments[1], status)
}
