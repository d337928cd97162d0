//! Reads a crate's source, and finds which of its modules use which.
//!
//! A use is any path that leads to another module's item: in a `use` line, in code, or among the
//! arguments of a macro. Re-exports are followed to the module that defines the item. A `mod` line
//! alone is no use, and code under `#[cfg(test)]` is left out.
//!
//! This works on names and knows no types, so it does not see a method call on a value whose type
//! the file never names.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree};

/// The segments of a path. For a module they start below the crate root, whose path is empty.
pub type Segments = Vec<String>;

/// One file's use of an item of the same crate.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Import {
    /// The module whose file has the path.
    pub from: Segments,
    /// The module whose file defines the item.
    pub to: Segments,
    pub item: String,
    /// Every module that the path leads through, including those that only re-export the item.
    pub through: BTreeSet<Segments>,
}

/// All imports in the library whose `lib.rs` is in this folder.
pub fn imports_in(source_folder: &Path) -> BTreeSet<Import> {
    let mut tree = ModuleTree::default();
    tree.read_file(&[], &source_folder.join("lib.rs"), source_folder);
    let mut imports = BTreeSet::new();
    for (name, module) in &tree.modules {
        for path in &module.paths {
            let mut resolver = Resolver::new(&tree);
            for target in resolver.resolve(name, path) {
                if let Target::Item { module: defined_in, name: item } = target {
                    let (from, to) = (module.file.clone(), tree.modules[&defined_in].file.clone());
                    imports.insert(Import { from, to, item, through: resolver.through.clone() });
                }
            }
        }
    }
    imports.retain(|import| import.from != import.to);
    imports
}

#[derive(Default)]
struct ModuleTree {
    /// Files that are the same module on different systems are merged into one entry.
    modules: BTreeMap<Segments, Module>,
}

#[derive(Default)]
struct Module {
    /// The module that has the file: this one, or an ancestor if this is `mod name { ... }`.
    file: Segments,
    /// The names of the types, functions and constants that it defines.
    items: BTreeSet<String>,
    /// The names that its `use` lines bring in, each with the path that it stands for.
    aliases: Vec<(String, Segments)>,
    /// The paths before `::*` in its `use` lines.
    globs: Vec<Segments>,
    /// Every path that it mentions.
    paths: BTreeSet<Segments>,
}

impl ModuleTree {
    /// `folder` is where the files of the module's children are.
    fn read_file(&mut self, name: &[String], file: &Path, folder: &Path) {
        let source = fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
        let parsed = syn::parse_file(&source).unwrap_or_else(|error| panic!("{file:?}: {error}"));
        self.modules.entry(name.to_vec()).or_default().file = name.to_vec();
        self.read_items(name, &parsed.items, file, folder);
    }

    fn read_items(&mut self, name: &[String], items: &[Item], file: &Path, folder: &Path) {
        for item in items {
            let (defined_name, attributes) = name_and_attributes(item);
            if attributes.iter().any(is_cfg_test) {
                continue;
            }
            if let Item::Mod(child) = item {
                self.read_child(name, child, file, folder);
            } else {
                let module = self.modules.get_mut(name).unwrap();
                module.items.extend(defined_name.map(ToString::to_string));
                module.visit_item(item);
            }
        }
    }

    fn read_child(&mut self, parent: &[String], child: &syn::ItemMod, file: &Path, folder: &Path) {
        let name = [parent, &[child.ident.to_string()]].concat();
        let folder = folder.join(child.ident.to_string());
        if let Some((_, items)) = &child.content {
            let parent_file = self.modules[parent].file.clone();
            self.modules.entry(name.clone()).or_default().file = parent_file;
            self.read_items(&name, items, file, &folder);
        } else if let Some(path) = child.attrs.iter().find_map(path_attribute) {
            let file = file.with_file_name(path);
            self.read_file(&name, &file, file.parent().unwrap());
        } else if folder.join("mod.rs").exists() {
            self.read_file(&name, &folder.join("mod.rs"), &folder);
        } else {
            self.read_file(&name, &folder.with_extension("rs"), &folder);
        }
    }
}

fn name_and_attributes(item: &Item) -> (Option<&syn::Ident>, &[Attribute]) {
    match item {
        Item::Const(item) => (Some(&item.ident), &item.attrs),
        Item::Enum(item) => (Some(&item.ident), &item.attrs),
        Item::Fn(item) => (Some(&item.sig.ident), &item.attrs),
        Item::Impl(item) => (None, &item.attrs),
        Item::Macro(item) => (item.ident.as_ref(), &item.attrs),
        Item::Mod(item) => (Some(&item.ident), &item.attrs),
        Item::Static(item) => (Some(&item.ident), &item.attrs),
        Item::Struct(item) => (Some(&item.ident), &item.attrs),
        Item::Trait(item) => (Some(&item.ident), &item.attrs),
        Item::Type(item) => (Some(&item.ident), &item.attrs),
        Item::Union(item) => (Some(&item.ident), &item.attrs),
        Item::Use(item) => (None, &item.attrs),
        _ => (None, &[]),
    }
}

/// Whether this is `#[cfg(test)]` or `#[cfg(all(test, ...))]`.
fn is_cfg_test(attribute: &Attribute) -> bool {
    let Ok(list) = attribute.meta.require_list() else { return false };
    let condition = list.tokens.to_string().replace(' ', "");
    list.path.is_ident("cfg") && (condition == "test" || condition.starts_with("all(test,"))
}

/// The file that `#[path = "..."]` names.
fn path_attribute(attribute: &Attribute) -> Option<String> {
    let pair = attribute.meta.require_name_value().ok()?;
    match &pair.value {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(file), .. }) => {
            pair.path.is_ident("path").then(|| file.value())
        }
        _ => None,
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.insert(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.add_paths_among(call.tokens.clone());
    }
}

impl Module {
    fn add_use(&mut self, prefix: &[String], tree: &UseTree) {
        let extended = |name: &syn::Ident| match name.to_string() {
            name if name == "self" && !prefix.is_empty() => prefix.to_vec(),
            name => [prefix, &[name]].concat(),
        };
        let mut add_alias = |alias: String, path: Segments| {
            self.paths.insert(path.clone());
            self.aliases.push((alias, path));
        };
        match tree {
            UseTree::Name(leaf) => {
                let path = extended(&leaf.ident);
                add_alias(path.last().unwrap().clone(), path);
            }
            UseTree::Rename(leaf) => add_alias(leaf.rename.to_string(), extended(&leaf.ident)),
            UseTree::Path(step) => self.add_use(&extended(&step.ident), &step.tree),
            UseTree::Group(group) => group.items.iter().for_each(|tree| self.add_use(prefix, tree)),
            UseTree::Glob(_) => {
                self.paths.insert(prefix.to_vec());
                self.globs.push(prefix.to_vec());
            }
        }
    }

    /// The arguments of a macro need not be Rust, so this looks for names that `::` joins.
    fn add_paths_among(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Vec::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(name) if colons == 2 => {
                    path.push(name.to_string());
                    self.paths.insert(path.clone());
                }
                TokenTree::Ident(name) => path = vec![name.to_string()],
                TokenTree::Group(group) => self.add_paths_among(group.stream()),
                _ => path.clear(),
            }
            colons = 0;
        }
    }
}

/// What a path leads to.
enum Target {
    Module(Segments),
    Item { module: Segments, name: String },
}

/// Follows one path through the module tree.
struct Resolver<'a> {
    tree: &'a ModuleTree,
    /// The modules in which a name was found.
    through: BTreeSet<Segments>,
    /// The look-ups that are under way. `use judge::judge` would otherwise repeat for ever.
    in_progress: BTreeSet<(Segments, String)>,
}

impl Resolver<'_> {
    fn new(tree: &ModuleTree) -> Resolver<'_> {
        Resolver { tree, through: BTreeSet::new(), in_progress: BTreeSet::new() }
    }

    /// There is no target for a path into another crate. There can be several, because a module
    /// and a function may share a name, and each system may have its own definition.
    fn resolve(&mut self, start: &[String], path: &[String]) -> Vec<Target> {
        let mut targets = vec![Target::Module(start.to_vec())];
        for segment in path {
            let modules = modules_among(&targets);
            if modules.is_empty() {
                // The rest of the path is a method or a variant of the item.
                break;
            }
            targets = modules.iter().flat_map(|module| self.look_up(module, segment)).collect();
        }
        targets
    }

    fn look_up(&mut self, module: &Segments, name: &str) -> Vec<Target> {
        match name {
            "crate" => return vec![Target::Module(Vec::new())],
            "self" => return vec![Target::Module(module.clone())],
            "super" => return vec![Target::Module(module[..module.len() - 1].to_vec())],
            _ => {}
        }
        let mut targets = Vec::new();
        let child = [module.as_slice(), &[name.to_owned()]].concat();
        if self.tree.modules.contains_key(&child) {
            targets.push(Target::Module(child));
        }
        let scope = &self.tree.modules[module];
        if scope.items.contains(name) {
            targets.push(Target::Item { module: module.clone(), name: name.to_owned() });
        }
        let key = (module.clone(), name.to_owned());
        if self.in_progress.insert(key.clone()) {
            for (_, path) in scope.aliases.iter().filter(|(alias, _)| alias == name) {
                targets.extend(self.resolve(module, path));
            }
            // As in Rust, a glob supplies only the names that nothing else does.
            if targets.is_empty() && scope.aliases.iter().all(|(alias, _)| alias != name) {
                for glob in &scope.globs {
                    for source in modules_among(&self.resolve(module, glob)) {
                        targets.extend(self.look_up(&source, name));
                    }
                }
            }
            self.in_progress.remove(&key);
        }
        if !targets.is_empty() {
            self.through.insert(module.clone());
        }
        targets
    }
}

fn modules_among(targets: &[Target]) -> Vec<Segments> {
    let module = |target: &Target| match target {
        Target::Module(name) => Some(name.clone()),
        Target::Item { .. } => None,
    };
    targets.iter().filter_map(module).collect()
}
