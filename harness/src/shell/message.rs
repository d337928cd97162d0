//! What a worker and its keeper say to each other.

use std::io::{self, Read, Write};
use std::time::Duration;

use crate::os::Channel;
use crate::os::process::Exit;

type Field = Vec<u8>;

#[derive(Debug, PartialEq)]
pub struct Start {
    pub folder: Field,
    /// The named pipe for both output streams; empty to share the runner's own.
    pub output: Field,
    /// Lists daemons that get a moment to end by themselves; may be empty.
    pub pid_file: Field,
    pub umask: Option<u32>,
    pub arguments: Vec<Field>,
    pub environment: Vec<Field>,
}

#[derive(Debug, PartialEq)]
pub enum Message {
    Start(Start),
    /// End the test and all that it started.
    Sweep,
    Started(i32),
    CannotStart(String),
    /// The shell is gone but others remain. They are swept on request, so that the worker can
    /// first take the output: what they print while dying is not the test's.
    Exited,
    /// Nothing of the test is left.
    Done {
        exit: Exit,
        times: [Duration; 2],
        killed: Vec<Field>,
    },
}

fn number(value: i64) -> Field {
    value.to_le_bytes().to_vec()
}

impl Message {
    fn into_fields(self) -> Vec<Field> {
        match self {
            Message::Start(Start { folder, output, pid_file, umask, arguments, environment }) => {
                let (umask, count) =
                    (number(umask.map_or(-1, i64::from)), number(arguments.len() as i64));
                [number(0), folder, output, pid_file, umask, count]
                    .into_iter()
                    .chain(arguments)
                    .chain(environment)
                    .collect()
            }
            Message::Sweep => vec![number(1)],
            Message::Started(pid) => vec![number(2), number(pid.into())],
            Message::CannotStart(cause) => vec![number(3), cause.into_bytes()],
            Message::Exited => vec![number(4)],
            Message::Done { exit, times, killed } => {
                let exit = match exit {
                    Exit::Status(status) => status,
                    Exit::Signal(signal) => -signal,
                };
                let times = times.map(|time| number(time.as_micros() as i64));
                [number(5), number(exit.into())].into_iter().chain(times).chain(killed).collect()
            }
        }
    }

    fn from_fields(fields: &mut impl Iterator<Item = Field>) -> Option<Message> {
        fn number(fields: &mut impl Iterator<Item = Field>) -> Option<i64> {
            Some(i64::from_le_bytes(fields.next()?.try_into().ok()?))
        }
        Some(match number(fields)? {
            0 => Message::Start(Start {
                folder: fields.next()?,
                output: fields.next()?,
                pid_file: fields.next()?,
                umask: number(fields)?.try_into().ok(),
                arguments: number(fields).map(|count| fields.take(count as usize).collect())?,
                environment: fields.collect(),
            }),
            1 => Message::Sweep,
            2 => Message::Started(number(fields)? as i32),
            3 => Message::CannotStart(String::from_utf8(fields.next()?).ok()?),
            4 => Message::Exited,
            _ => Message::Done {
                exit: number(fields).map(|code| {
                    if code < 0 { Exit::Signal(-code as i32) } else { Exit::Status(code as i32) }
                })?,
                times: [number(fields)?, number(fields)?]
                    .map(|micros| Duration::from_micros(micros as u64)),
                killed: fields.collect(),
            },
        })
    }

    pub fn send(self, mut channel: &Channel) -> io::Result<()> {
        let mut frame = vec![0; 4];
        for field in self.into_fields() {
            frame.extend((field.len() as u32).to_le_bytes());
            frame.extend(field);
        }
        let length = frame.len() as u32 - 4;
        frame[..4].copy_from_slice(&length.to_le_bytes());
        channel.write_all(&frame)
    }

    /// `None` once the other side is gone.
    pub fn receive(mut channel: &Channel) -> Option<Message> {
        let mut length = [0; 4];
        channel.read_exact(&mut length).ok()?;
        let mut frame = vec![0; u32::from_le_bytes(length) as usize];
        channel.read_exact(&mut frame).ok()?;
        let mut rest = &frame[..];
        Message::from_fields(&mut std::iter::from_fn(|| {
            let (length, after) = rest.split_first_chunk()?;
            let field;
            (field, rest) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            Some(field.to_vec())
        }))
    }
}
