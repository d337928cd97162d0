//! Features that a project defines in its configuration.

use serde::{Deserialize, Serialize};

use crate::finding::{Finding, NotPresent, excerpt, present_if};
use crate::host::Host;
use crate::version::Version;

/// The exit status with which a shell says that it found no such command.
const COMMAND_NOT_FOUND: i32 = 127;

/// A project's own feature, read from a table with exactly one of these forms:
///
/// | keys | present when |
/// |---|---|
/// | `command` | `/bin/sh` runs it with success in the work folder |
/// | `program`, optionally `min-version` and `version-args` | it is on `PATH`, and recent enough |
/// | `env` | the variable is set and not empty |
/// | `python-module` | the interpreter imports it |
///
/// Any form may add a `description` and a `remedy`.
///
/// ```
/// use harness_probes::{Definition, Machine, Setup, Status};
///
/// let definition: Definition = toml::from_str("command = 'test -d /'")?;
/// let mut machine = Machine::new(Setup::from_process());
/// machine.define("rooted", definition);
/// assert_eq!(machine.answer("rooted")?.status, Status::Present);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Table", into = "Table")]
pub struct Definition {
    kind: Kind,
    /// The table as it was written. Serializing gives it back unchanged.
    table: Box<Table>,
}

/// What a valid table asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    Command(String),
    Program { name: String, minimum: Option<Version> },
    Env(String),
    PythonModule(String),
}

/// The keys as the user wrote them, before they are checked against each other.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[serde(expecting = "a table with one of `command`, `program`, `env` or `python-module`")]
struct Table {
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    program: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_version: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    version_args: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    env: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    python_module: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    remedy: Option<String>,
}

impl From<Definition> for Table {
    fn from(definition: Definition) -> Table {
        *definition.table
    }
}

impl TryFrom<Table> for Definition {
    type Error = String;

    fn try_from(table: Table) -> Result<Definition, String> {
        let forms = [
            ("command", &table.command),
            ("program", &table.program),
            ("env", &table.env),
            ("python-module", &table.python_module),
        ];
        let mut given =
            forms.iter().filter_map(|(key, value)| Some((*key, value.as_ref()?.clone())));
        let (key, value) = given
            .next()
            .ok_or("a feature needs one of `command`, `program`, `env` or `python-module`")?;
        if let Some((other, _)) = given.next() {
            return Err(format!("a feature cannot have both `{key}` and `{other}`"));
        }
        if value.trim().is_empty() || value.contains('\0') {
            return Err(format!("`{key}` is empty or has a NUL character"));
        }
        if table.min_version.is_some() && key != "program" {
            return Err(format!("`min-version` goes with `program`, not with `{key}`"));
        }
        if table.version_args.is_some() && table.min_version.is_none() {
            return Err("`version-args` needs `program` and `min-version`".into());
        }
        let minimum = table.min_version.as_deref().map(|text| {
            Version::parse(text)
                .ok_or(format!("`min-version` is {text:?}, not dotted numbers such as \"2.30\""))
        });
        let is_identifier =
            |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || c == '_');
        let kind = match key {
            "command" => Kind::Command(value),
            "program" => Kind::Program { name: value, minimum: minimum.transpose()? },
            "env" if value.contains(['=', '$', ' ']) => {
                return Err(format!("`env` is {value:?}, not just a variable's name"));
            }
            "env" => Kind::Env(value),
            _ if value.split('.').all(is_identifier) => Kind::PythonModule(value),
            _ => {
                return Err(format!(
                    "`python-module` is {value:?}, not a name that can be imported"
                ));
            }
        };
        Ok(Definition { kind, table: Box::new(table) })
    }
}

impl Definition {
    pub(crate) fn description(&self, feature: &str) -> String {
        self.table.description.clone().unwrap_or_else(|| match &self.kind {
            Kind::Command(_) => feature.to_owned(),
            Kind::Program { name, minimum: None } => format!("the program {name}"),
            Kind::Program { name, minimum: Some(minimum) } => format!("{name} {minimum} or later"),
            Kind::Env(name) => format!("the environment variable {name}"),
            Kind::PythonModule(name) => format!("the Python module {name}"),
        })
    }

    pub(crate) fn remedy(&self) -> String {
        self.table.remedy.clone().unwrap_or_else(|| match &self.kind {
            Kind::Command(command) => format!("make `{}` succeed", excerpt(command)),
            Kind::Program { name, minimum: None } => format!("install {name}"),
            Kind::Program { name, minimum: Some(minimum) } => {
                format!("install {name} {minimum} or later")
            }
            Kind::Env(name) => format!("set {name}"),
            Kind::PythonModule(name) => format!("install {name} for the Python that tests use"),
        })
    }

    /// The fact that the probe will ask Python for.
    pub(crate) fn fact(&self) -> Option<String> {
        match &self.kind {
            Kind::PythonModule(name) => Some(module_fact(name)),
            _ => None,
        }
    }

    pub(crate) fn check(&self, host: &Host) -> Finding {
        match &self.kind {
            Kind::Command(command) => {
                let output = host.tools.run(&mut host.tools.shell_command(command)?)?;
                present_if(
                    output.is_success(),
                    format!("`{}` {}", excerpt(command), output.describe_exit()),
                )
            }
            Kind::Program { name, minimum: None } => host.has_program(name),
            Kind::Program { name, minimum: Some(minimum) } => {
                self.check_version(host, name, minimum)
            }
            Kind::Env(name) => host.env().is_not_empty(name),
            Kind::PythonModule(name) => host.python.fact(&module_fact(name)),
        }
    }

    fn check_version(&self, host: &Host, program: &str, minimum: &Version) -> Finding {
        let args = match &self.table.version_args {
            Some(args) => args.iter().map(String::as_str).collect(),
            None => vec!["--version"],
        };
        let output = host.output_of(program, &args)?;
        // A version manager's shim is on PATH even if the program behind it is not installed. It
        // then exits with this status, and the feature is missing rather than broken.
        if output.exit_code == COMMAND_NOT_FOUND {
            output.require_success()?;
        }
        // The tool must succeed, or a number in its error message would be taken for the version.
        let version = Version::find(&format!("{}\n{}", output.stdout, output.stderr))
            .filter(|_| output.is_success())
            .ok_or_else(|| {
                NotPresent::Broken(format!(
                    "`{program} {}` gave no version and {} (set `version-args`)",
                    args.join(" "),
                    output.describe_exit()
                ))
            })?;
        present_if(version.at_least(minimum.parts()), output.evidence(Some(&version)))
    }
}

fn module_fact(name: &str) -> String {
    format!("module:{name}")
}
