//! Running one of the programs that read coverage data.

use std::process::Command;
use std::time::Duration;

use bstr::ByteSlice;

use crate::error::ToolError;
use crate::text::show;

/// A report on a large program takes minutes.
const TIME_LIMIT: Duration = Duration::from_secs(1800);

/// Returns the first few megabytes of its output.
pub fn run(command: &mut Command) -> Result<Vec<u8>, ToolError> {
    let output = harness_probes::output_within(command, TIME_LIMIT);
    let message = match output {
        Ok(output) if output.status.success() => return Ok(output.stdout),
        Ok(output) => match output.stderr.trim_ascii().lines().next_back() {
            Some(line) => show(line),
            None => output.status.to_string(),
        },
        Err(cause) => cause.to_string(),
    };
    Err(ToolError::Failed { program: command.get_program().into(), message })
}
