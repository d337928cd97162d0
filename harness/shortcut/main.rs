//! A client for warm start that does without the C library, and so starts sooner.
//!
//! It decides nothing. It sums up its process in a [`fingerprint`], and if the full client has left
//! a route under that name, follows it to a server and makes the [`call`]. In every other case it
//! runs the full client in its place, which leaves the route for the next time.
//!
//! `build.rs` compiles this for x86-64 Linux, and `warm/shortcut.rs` installs it.

#![no_std]
#![no_main]
#![deny(unsafe_code, clippy::undocumented_unsafe_blocks)]

mod call;
mod fingerprint;
mod os;
#[path = "../src/warm/protocol.rs"]
mod protocol;
mod runtime;
mod text;

use core::fmt::Write;

use protocol::{PATHS_SIZE, ROUTE_PREFIX};
use runtime::Start;
use text::Text;

fn main(start: Start) -> ! {
    let [routes, full_client] = runtime::installed_paths();
    let mut route = Text::<{ PATHS_SIZE + 64 }>::new();
    let named = route.push(routes.to_bytes()).and_then(|()| {
        write!(route, "/{ROUTE_PREFIX}{:016x}", fingerprint::of_this_process(&start)).ok()
    });
    let route = named.and(route.as_c_str()).unwrap_or(full_client);
    call::run(&start, route);
    start.exec(full_client, route);
    os::complain(b"harness: the warm-start client cannot be run\n");
    os::exit(126)
}
