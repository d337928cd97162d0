//! Warm start on Linux.
//!
//! A call takes this way:
//!
//! 1. The `client` sends a `request` to the `launcher` in the runner, over a socket.
//! 2. `invocation` works out which kinds of server could run it.
//! 3. `servers` finds or starts such a `server`, whose `conditions` the call meets.
//! 4. The launcher passes the client's connection to that server's supervisor for this test.
//! 5. The supervisor forks. The fork takes the client's files and runs the rest of the program.
//!
//! Until the fork has told the client its process id, nothing of the call has run, and after any
//! failure the client starts the real program. The servers' code is in `python/`.

mod client;
mod conditions;
mod invocation;
mod launcher;
mod lock;
mod message;
mod pool;
mod request;
mod server;
mod servers;

pub use client::client_main;
pub use launcher::Launcher;
pub use pool::Pool;
