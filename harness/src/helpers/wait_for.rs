//! `wait-for --port N`, `--file PATH` or `-- COMMAND...`.

use std::ffi::OsString;
use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, TcpStream};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::process::{self, HelperError};
use crate::settings::Timeout;
use crate::text::show_path;

const FIRST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(100);
/// Windows takes seconds to refuse a connection, and this is ample for one that is accepted.
const CONNECT_TIMEOUT: Duration = Duration::from_millis(500);

/// Wait until all of these hold, and print nothing
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true).multiple(true))]
pub struct Flags {
    /// A server on this machine accepts connections on this TCP port
    #[arg(long, value_name = "N", group = "what", value_parser = clap::value_parser!(u16).range(1..))]
    port: Vec<u16>,
    /// This file or folder exists
    #[arg(long, value_name = "PATH", group = "what")]
    file: Vec<PathBuf>,
    /// This program exits with 0
    #[arg(last = true, group = "what")]
    command: Vec<OsString>,
    /// Wait until none of them holds instead
    #[arg(long)]
    gone: bool,
    /// Give up after this long; 0 is never
    #[arg(long, value_name = "TIME", default_value = "30")]
    timeout: Timeout,
}

pub fn main(flags: &Flags) -> Result<u8, HelperError> {
    let (began, mut pause) = (Instant::now(), FIRST_PAUSE);
    let limit = flags.timeout.0.unwrap_or(Duration::MAX);
    let mut last_output = Vec::new();
    while let Some(what) = unmet(flags, limit.saturating_sub(began.elapsed()), &mut last_output)? {
        if began.elapsed() + pause >= limit {
            io::stderr().write_all(&last_output)?;
            return Err(HelperError::TimedOut { limit, what });
        }
        std::thread::sleep(pause);
        pause = LONGEST_PAUSE.min(pause * 2);
    }
    Ok(0)
}

fn is_listening(port: u16) -> bool {
    let addresses: [IpAddr; 2] = [Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()];
    addresses.into_iter().any(|address| {
        // A client whose own port happens to be this one is connected to itself.
        TcpStream::connect_timeout(&(address, port).into(), CONNECT_TIMEOUT)
            .is_ok_and(|stream| stream.local_addr().ok() != stream.peer_addr().ok())
    })
}

/// Words for the first thing that is not yet as wanted. `output` gets what the command printed.
fn unmet(
    flags: &Flags,
    time_left: Duration,
    output: &mut Vec<u8>,
) -> Result<Option<String>, HelperError> {
    let pick =
        |missing: &'static str, present: &'static str| if flags.gone { present } else { missing };
    if let Some(port) = flags.port.iter().find(|&&port| is_listening(port) == flags.gone) {
        return Ok(Some(format!(
            "{} on port {port}",
            pick("nothing listens", "a server still listens")
        )));
    }
    if let Some(file) = flags.file.iter().find(|file| file.exists() == flags.gone) {
        return Ok(Some(format!("{} {}", show_path(file), pick("does not exist", "still exists"))));
    }
    let Some(name) = flags.command.first() else { return Ok(None) };
    // The last try gets a moment, so that its own words are shown and not that it was cut off.
    let time_left = time_left.max(Duration::from_secs(1));
    let how = match harness_probes::output_within(&mut process::command(&flags.command)?, time_left)
    {
        Ok(finished) if finished.status.success() != flags.gone => return Ok(None),
        Ok(finished) => {
            *output = [finished.stdout, finished.stderr].concat();
            pick("still fails", "still succeeds")
        }
        Err(cause) if cause.kind() == io::ErrorKind::TimedOut => "did not end",
        Err(cause) => return Err(HelperError::CannotStart(name.clone(), cause.to_string())),
    };
    Ok(Some(format!("{} {how}", name.display())))
}
