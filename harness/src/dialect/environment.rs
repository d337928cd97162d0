//! The variables that a test inherits from the user, and those that it must not.
//!
//! A name that ends in `*` stands for every name that starts that way.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use harness_probes::Setup;
use harness_sandbox::Environment;

use crate::platform::HOST;
use crate::settings::{EnvValue, Project};

/// Variables that describe this run. Tests must not inherit them: a nested runner would obey them.
const RUN_VARIABLES: &str = "HARNESS_ENV HARNESS_WARM HARNESS_WARM_ASKED TESTBRIDGE_TEST_ONLY \
    TEST_SHARD_INDEX TEST_SHARD_STATUS_FILE TEST_TOTAL_SHARDS XML_OUTPUT_FILE";

/// Programs on Windows do not start without these, so `inherit-env` need not list them.
const NEEDED_ON_WINDOWS: &str = "COMSPEC PATHEXT SYSTEMDRIVE SYSTEMROOT WINDIR";

/// Variables that point a version-control tool at a repository. Git and Mercurial set them for
/// hooks. A test that inherits them commits to the user's repository instead of its own.
const REPOSITORY_VARIABLES: &str = "GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_COMMON_DIR GIT_CONFIG \
    GIT_CONFIG_COUNT GIT_CONFIG_KEY_* GIT_CONFIG_PARAMETERS GIT_CONFIG_VALUE_* GIT_DIR \
    GIT_GRAFT_FILE GIT_IMPLICIT_WORK_TREE GIT_INDEX_FILE GIT_INTERNAL_SUPER_PREFIX GIT_NAMESPACE \
    GIT_NO_REPLACE_OBJECTS GIT_OBJECT_DIRECTORY GIT_PREFIX GIT_QUARANTINE_PATH GIT_REFLOG_ACTION \
    GIT_REPLACE_REF_BASE GIT_SHALLOW_FILE GIT_WORK_TREE \
    HG_ARGS HG_HOOKNAME HG_HOOKTYPE HG_NODE HG_NODE_LAST HG_OPTS HG_PARENT1 HG_PARENT2 HG_PATS \
    HG_PENDING HG_ROOT HG_SHAREDPENDING HG_SOURCE HG_TXNID HG_TXNNAME HG_URL \
    CVSROOT FOSSIL_REPOSITORY P4CLIENT P4CONFIG P4PORT";

/// Variables by which programs find the user's files although `HOME` is another folder.
pub(super) const LEADING_HOME: &str = "XDG_* APPDATA LOCALAPPDATA USERPROFILE OLDPWD MAIL \
    BASH_ENV ENV HISTFILE INPUTRC ZDOTDIR LESSHISTFILE PYTHONSTARTUP PYTHON_HISTORY \
    GIT_ATTR_SOURCE GIT_CONFIG_GLOBAL GIT_CONFIG_SYSTEM GIT_EDITOR GIT_EXTERNAL_DIFF GIT_PAGER \
    GIT_TEMPLATE_DIR GIT_TRACE* CHGSOCKNAME BRZ_HOME BZR_HOME JJ_CONFIG \
    GNUPGHOME GPG_AGENT_INFO PASSWORD_STORE_DIR SSH_AUTH_SOCK DBUS_SESSION_BUS_ADDRESS \
    CURL_HOME NETRC WGETRC RIPGREP_CONFIG_PATH PGPASSFILE PSQLRC \
    NPM_CONFIG_USERCONFIG npm_config_userconfig npm_config_cache PIP_CONFIG_FILE \
    AWS_CONFIG_FILE AWS_SHARED_CREDENTIALS_FILE AZURE_CONFIG_DIR CLOUDSDK_CONFIG DOCKER_CONFIG \
    GH_CONFIG_DIR KUBECONFIG";

/// The user's preferences for how output looks.
const APPEARANCE_VARIABLES: &str = "NO_COLOR FORCE_COLOR CLICOLOR CLICOLOR_FORCE COLORTERM LINES \
    CARGO_TERM_COLOR PY_COLORS PYTHON_COLORS GREP_COLOR GREP_COLORS LS_COLORS \
    BLOCK_SIZE QUOTING_STYLE TIME_STYLE";

fn matches(name: &OsStr, pattern: &str) -> bool {
    let (name, pattern) = (name.as_encoded_bytes(), pattern.as_bytes());
    let (name, pattern) = match pattern.strip_suffix(b"*") {
        Some(start) => (&name[..name.len().min(start.len())], start),
        None => (name, pattern),
    };
    name == pattern || (HOST.is_windows() && name.eq_ignore_ascii_case(pattern))
}

fn is_listed(name: &OsStr, list: &str) -> bool {
    list.split(' ').any(|pattern| matches(name, pattern))
}

/// Makes a version-control tool that we start ourselves look only at its working folder.
pub fn remove_repository_variables(command: &mut Command) {
    // Settings such as `safe.directory` name no repository, and CI systems depend on them.
    let is_setting = |name: &OsStr| matches(name, "GIT_CONFIG_*");
    for (name, _) in std::env::vars_os() {
        if is_listed(&name, REPOSITORY_VARIABLES) && !is_setting(&name) {
            command.env_remove(name);
        }
    }
}

/// The user's environment and the project's `[env]`, on their way to the tests. A dialect removes
/// and replaces variables through this type, so that the project's wishes are respected.
#[derive(Clone)]
pub struct Inherited {
    pub variables: Environment,
    /// The names that have a plain value in `[env]`.
    configured: Vec<String>,
    /// The patterns in `pass-env`.
    passed: Vec<String>,
}

impl Inherited {
    /// `tools` is the folder of our `hghave`, which goes on `PATH` after the project's folders.
    /// `helpers` goes last, so that it hides no program of the same name that a suite already uses.
    pub fn new(project: &Project, [tools, helpers]: [&Path; 2], shell: Option<&Path>) -> Inherited {
        let mut variables = own_environment();
        variables.retain(|name, _| !is_listed(name, RUN_VARIABLES));
        if let Some(wanted) = &project.inherit_env {
            variables.retain(|name, _| {
                wanted.iter().chain(&project.pass_env).any(|pattern| matches(name, pattern))
                    || (HOST.is_windows() && is_listed(name, NEEDED_ON_WINDOWS))
            });
        }
        variables.entry("PATH".into()).or_insert_with(|| "/usr/local/bin:/usr/bin:/bin".into());
        let mut configured = Vec::new();
        for (name, value) in &project.env {
            if let EnvValue::Plain(text) = value {
                set(&mut variables, name, text);
                configured.push(name.clone());
            }
        }
        if let Some(path) = variables.get_mut(OsStr::new("PATH")) {
            path.extend([HOST.list_separator().as_ref(), helpers.as_os_str()]);
        }
        let shell_tools = shell.and_then(|shell| missing_shell_folder(shell, &variables));
        let folders: Vec<&Path> =
            project.path.iter().map(PathBuf::as_path).chain([tools]).chain(shell_tools).collect();
        prepend_path(&mut variables, &folders);
        let mut inherited = Inherited { variables, configured, passed: project.pass_env.clone() };
        inherited.remove(REPOSITORY_VARIABLES);
        inherited
    }

    fn is_passed(&self, name: &OsStr) -> bool {
        get(&self.variables, name).is_some()
            && self.passed.iter().any(|pattern| matches(name, pattern))
    }

    /// Whether the project has chosen this variable's value, in `[env]` or through `pass-env`.
    pub(super) fn is_chosen(&self, name: impl AsRef<OsStr>) -> bool {
        let name = name.as_ref();
        self.configured
            .iter()
            .any(|configured| HOST.variable_name(name) == HOST.variable_name(configured))
            || self.is_passed(name)
    }

    /// Removes the variables in a list of names, except those that the project has chosen.
    pub(super) fn remove(&mut self, list: &str) {
        // A variable that names the null device is there to keep a program away from some file.
        let listed = self
            .variables
            .iter()
            .filter(|(name, value)| is_listed(name, list) && *value != "/dev/null");
        let listed = listed.map(|(name, _)| name);
        let unwanted: Vec<OsString> =
            listed.filter(|name| !self.is_chosen(name)).cloned().collect();
        unwanted.iter().for_each(|name| drop(self.variables.remove(name)));
    }

    /// Gives a variable the same value on every machine, unless `pass-env` lets it through.
    pub(super) fn fix(&mut self, name: &str, value: &str) {
        if !self.is_passed(name.as_ref()) {
            set(&mut self.variables, name, value);
        }
    }

    /// Gives every test the same language, time zone, width and lack of colour.
    pub(super) fn fix_appearance(&mut self) {
        self.remove(APPEARANCE_VARIABLES);
        FIXED_APPEARANCE.iter().for_each(|(name, value)| self.fix(name, value));
    }
}

const FIXED_APPEARANCE: [(&str, &str); 5] =
    [("LANG", "C"), ("LC_ALL", "C"), ("LANGUAGE", "C"), ("TZ", "GMT"), ("COLUMNS", "80")];

/// This process's variables, each under the one spelling of its name.
pub fn own_environment() -> Environment {
    std::env::vars_os().map(|(name, value)| (HOST.variable_name(name), value)).collect()
}

/// How `environment` spells this name, which differs only on Windows.
fn spelling<'a>(environment: &'a Environment, name: &'a OsStr) -> &'a OsStr {
    let mut known = environment.keys().take_while(|_| HOST.is_windows());
    known.find(|known| known.eq_ignore_ascii_case(name)).map_or(name, OsString::as_os_str)
}

pub fn get(environment: &Environment, name: impl AsRef<OsStr>) -> Option<&OsStr> {
    environment.get(spelling(environment, name.as_ref())).map(OsString::as_os_str)
}

pub fn set(environment: &mut Environment, name: &str, value: impl AsRef<OsStr>) {
    environment.insert(spelling(environment, name.as_ref()).into(), value.as_ref().to_owned());
}

pub(super) fn unset(environment: &mut Environment, name: &str) {
    environment.remove(&spelling(environment, name.as_ref()).to_owned());
}

/// Puts folders before those in a list such as `PATH`. One whose name holds the list's separator
/// cannot stand there.
pub(super) fn prepend_to_list(environment: &mut Environment, name: &str, folders: &[&Path]) {
    let separator = HOST.list_separator();
    let names = folders.iter().map(|folder| folder.as_os_str());
    let usable = names.filter(|name| !name.as_encoded_bytes().contains(&separator.as_bytes()[0]));
    let list = usable.chain(get(environment, name)).collect::<Vec<_>>().join(separator.as_ref());
    set(environment, name, list);
}

pub(super) fn prepend_path(environment: &mut Environment, folders: &[&Path]) {
    prepend_to_list(environment, "PATH", folders);
}

pub fn find_program(name: impl AsRef<OsStr>, environment: &Environment) -> Option<PathBuf> {
    let found = which::which_in(name, get(environment, "PATH"), std::env::current_dir().ok()?);
    std::path::absolute(found.ok()?).ok()
}

pub fn find_shell(name: &OsStr, environment: &Environment) -> Option<PathBuf> {
    let here = std::env::current_dir().ok()?;
    std::path::absolute(harness_probes::find_shell(name, get(environment, "PATH"), &here)?).ok()
}

/// On Windows, `cat`, `sort` and the like are in the shell's folder. Returns that folder unless it
/// is on `PATH` ahead of Windows' own, which has another `sort` and `find`.
fn missing_shell_folder<'a>(shell: &'a Path, environment: &Environment) -> Option<&'a Path> {
    let folder = shell.parent().filter(|_| HOST.is_windows())?;
    let is_windows_own = |entry: &PathBuf| {
        entry.file_name().is_some_and(|name| name.eq_ignore_ascii_case("system32"))
    };
    let entries = std::env::split_paths(get(environment, "PATH")?);
    (!entries.take_while(|entry| !is_windows_own(entry)).any(|entry| entry == folder))
        .then_some(folder)
}

/// A name for a test's folder that is safe in an unquoted `cd $TESTTMP`.
pub(super) fn folder_name(name: &[u8]) -> String {
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b"._-+".contains(&byte);
    name.iter().take(200).map(|&byte| if is_safe(byte) { char::from(byte) } else { '_' }).collect()
}

pub(super) fn probe_setup(environment: Environment, work_dir: &Path) -> Setup {
    let mut setup = Setup::default();
    setup.env = environment;
    setup.work_dir = work_dir.to_owned();
    setup
}
