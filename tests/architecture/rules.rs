//! The rules of the architecture. Each function returns one line for each violation.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;

use super::imports::{Import, Segments, imports_in};

/// The package of the command. Every other member of the workspace is a library.
const COMMAND: &str = "harness";

/// The second way into the command. It shares the first place in the order with `cli`.
const BESIDE_CLI: &str = "cargo_test";

/// Checks the workspace in this folder against its `docs/architecture.md`.
pub fn violations(workspace: &Path) -> Vec<String> {
    let members = read_toml(&workspace.join("Cargo.toml"))["workspace"]["members"].clone();
    let mut packages = BTreeMap::new();
    for member in members.as_array().unwrap() {
        let folder = workspace.join(member.as_str().unwrap());
        let manifest = read_toml(&folder.join("Cargo.toml"));
        let name = manifest["package"]["name"].as_str().unwrap().to_owned();
        packages.insert(name, (folder.join("src"), manifest));
    }

    let mut all = Vec::new();
    for (name, (sources, manifest)) in &packages {
        let imports = imports_in(sources);
        let mut found = cycles(&imports);
        if name == COMMAND {
            let page = fs::read_to_string(workspace.join("docs/architecture.md")).unwrap();
            found.extend(against_the_order(&page, sources, &imports));
        } else {
            let forbidden =
                dependencies(manifest).into_iter().filter(|other| packages.contains_key(other));
            found.extend(forbidden.map(|other| format!("a library may not depend on {other}")));
        }
        all.extend(found.into_iter().map(|violation| format!("{name}: {violation}")));
    }
    all
}

fn read_toml(path: &Path) -> toml::Table {
    fs::read_to_string(path).unwrap().parse().unwrap()
}

/// The packages that a manifest depends on, for any purpose and on any system.
fn dependencies(manifest: &toml::Table) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for kind in ["dependencies", "dev-dependencies", "build-dependencies"] {
        for (key, entry) in manifest.get(kind).and_then(toml::Value::as_table).into_iter().flatten()
        {
            let renamed = entry.get("package").and_then(toml::Value::as_str);
            names.insert(renamed.unwrap_or(key).to_owned());
        }
    }
    if let Some(targets) = manifest.get("target").and_then(toml::Value::as_table) {
        names.extend(targets.values().filter_map(toml::Value::as_table).flat_map(dependencies));
    }
    names
}

/// A top-level module of the command may import only those to its right in the page's diagram.
/// Modules that the diagram does not name, such as `error`, come after all that it does.
fn against_the_order(page: &str, sources: &Path, imports: &BTreeSet<Import>) -> BTreeSet<String> {
    let Some(diagram) = page.lines().map(str::trim).find(|line| line.starts_with("cli ->")) else {
        return ["docs/architecture.md has no line of the form `cli -> inspect -> ...`".into()]
            .into();
    };
    let mut violations = BTreeSet::new();
    let mut positions = BTreeMap::from([(BESIDE_CLI, 0)]);
    for (position, step) in diagram.split("->").enumerate() {
        // A step may list several modules. Words such as "the libraries" are not a module.
        for module in step.split(',').map(str::trim).filter(|name| !name.contains(' ')) {
            positions.insert(module, position);
            if !sources.join(module).is_dir() && !sources.join(format!("{module}.rs")).exists() {
                violations.insert(format!("the diagram names `{module}`, which is no module"));
            }
        }
    }
    let position = |module: &String| positions.get(module.as_str()).copied().unwrap_or(usize::MAX);
    for Import { from, item, through, .. } in imports {
        // The crate root has no place in the order.
        let Some(importer) = from.first() else { continue };
        for imported in through.iter().filter_map(|module| module.first()) {
            if position(imported) < position(importer) {
                let from = display(from);
                violations
                    .insert(format!("{from} imports {item} from {imported}, against the order"));
            }
        }
    }
    violations
}

/// For each module, the modules that it imports, each with one of the items as an example.
type Graph<'a> = BTreeMap<&'a [String], BTreeMap<&'a [String], &'a str>>;

/// Finds cycles between files, and between folders. Two folders can import each other although no
/// two of their files do.
fn cycles(imports: &BTreeSet<Import>) -> BTreeSet<String> {
    let (mut files, mut folders) = (Graph::new(), Graph::new());
    for Import { from, to, item, .. } in imports {
        files.entry(from).or_default().entry(to).or_insert(item);
        if let Some((from, to)) = sibling_ancestors(from, to) {
            folders.entry(from).or_default().entry(to).or_insert(item);
        }
    }
    // A cycle is found once from each of its members, so they are keyed by the set of members.
    let mut found = BTreeMap::new();
    for graph in [&files, &folders] {
        for cycle in graph.keys().filter_map(|start| shortest_cycle(graph, start)) {
            let steps: String = cycle
                .windows(2)
                .map(|pair| format!(" -> {} ({})", display(pair[1]), graph[pair[0]][pair[1]]))
                .collect();
            let line = format!("import cycle: {}{steps}", display(cycle[0]));
            found.entry(BTreeSet::from_iter(cycle)).or_insert(line);
        }
    }
    found.into_values().collect()
}

/// Cuts two paths off after the first segment in which they differ: `run::a::x` and `run::b::y`
/// give `run::a` and `run::b`. It is `None` if one module contains the other.
fn sibling_ancestors<'a>(a: &'a Segments, b: &'a Segments) -> Option<(&'a [String], &'a [String])> {
    let depth = a.iter().zip(b).position(|(a, b)| a != b)?;
    Some((&a[..=depth], &b[..=depth]))
}

/// The shortest route from `start` back to it, with `start` at both ends.
fn shortest_cycle<'a>(graph: &Graph<'a>, start: &'a [String]) -> Option<Vec<&'a [String]>> {
    let mut routes = VecDeque::from([vec![start]]);
    let mut seen = BTreeSet::new();
    while let Some(route) = routes.pop_front() {
        for &next in graph.get(route[route.len() - 1]).into_iter().flat_map(BTreeMap::keys) {
            let longer = [route.as_slice(), &[next]].concat();
            if next == start {
                return Some(longer);
            }
            if seen.insert(next) {
                routes.push_back(longer);
            }
        }
    }
    None
}

fn display(module: &[String]) -> String {
    if module.is_empty() { "crate".into() } else { module.join("::") }
}
