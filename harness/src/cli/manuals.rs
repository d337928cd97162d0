//! Man pages and shell completions, for packages.

use std::fs;
use std::io;
use std::path::Path;

use clap_complete::Shell;

/// The first argument that asks for them. The package's `share` folder follows.
pub const FLAG: &str = "--internal-manuals";

pub fn write(share: &Path) -> io::Result<()> {
    let folder = |name: &str| fs::create_dir_all(share.join(name)).map(|()| share.join(name));
    // The native command lists these two without their flags.
    let harness = super::native::command()
        .mut_subcommand("cram", |_| super::cram::command())
        .mut_subcommand("have", |_| {
            harness_probes::cli::command().name("have").no_binary_name(false)
        });
    for mut command in [harness, harness_probes::cli::command()] {
        let name = command.get_name().to_owned();
        clap_mangen::generate_to(command.clone(), folder("man/man1")?)?;
        for (shell, path) in [
            (Shell::Bash, folder("bash-completion/completions")?.join(&name)),
            (Shell::Zsh, folder("zsh/site-functions")?.join(format!("_{name}"))),
            (Shell::Fish, folder("fish/vendor_completions.d")?.join(format!("{name}.fish"))),
        ] {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command, &name, &mut script);
            fs::write(path, script)?;
        }
    }
    Ok(())
}
