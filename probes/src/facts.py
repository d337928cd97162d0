"""Report facts about this interpreter and its Mercurial, as lines of JSON.

The first argument is the folder of the mercurial package, or empty. The others name
the facts that are wanted. python.rs starts this script, and describes the kinds of
fact. It must work on any Python that runs hg, from 3.6 on.
"""

import importlib
import json
import os
import sys
from typing import Any, Callable, Dict, List, NamedTuple


class Finding(NamedTuple):
    holds: bool
    evidence: str
    # Only for the facts that features compare with a minimum version.
    version: str = ""


Check = Callable[[], Finding]

FACTS: Dict[str, Check] = {}


def fact(name: str) -> Callable[[Check], Check]:
    """Register the decorated function as the check for a fact."""
    return lambda check: FACTS.setdefault(name, check)


def load(name: str) -> Any:
    return importlib.import_module(name)


def module(name: str) -> Finding:
    location = getattr(load(name), "__file__", None) or sys.executable
    return Finding(True, f"{name} imports from {location}")


def dotted(*parts: object) -> str:
    return ".".join(map(str, parts))


@fact("python:version")
def version() -> Finding:
    found = dotted(*sys.version_info[:3])
    return Finding(True, f"Python {found} at {sys.executable}", found)


@fact("python:lsprof")
def lsprof() -> Finding:
    return module("_lsprof")


@fact("python:lzma")
def lzma() -> Finding:
    return module("_lzma")


@fact("python:curses")
def curses() -> Finding:
    return module("curses")


@fact("python:sqlite")
def sqlite() -> Finding:
    found = load("sqlite3").sqlite_version_info
    return Finding(found >= (3, 8, 3), f"the sqlite3 module has SQLite {dotted(*found)}")


@fact("python:zlib-ng")
def zlib_ng() -> Finding:
    found = load("zlib").ZLIB_RUNTIME_VERSION
    return Finding(found.endswith("zlib-ng"), f"the zlib module has zlib {found}")


@fact("python:ssl")
def ssl() -> Finding:
    return Finding(True, f"{sys.executable} has {load('ssl').OPENSSL_VERSION}")


@fact("python:sslcontext")
def ssl_context() -> Finding:
    return has_attribute("ssl", "SSLContext")


def has_attribute(name: str, attribute: str) -> Finding:
    found = hasattr(load(name), attribute)
    return Finding(found, f"{name} has {'' if found else 'no '}{attribute}")


def protocol(name: str) -> Check:
    """Make the check for a TLS version. Python 3.6 lacks most HAS_* constants."""

    def check() -> Finding:
        tls = load("ssl")
        found = getattr(tls, f"HAS_{name}", hasattr(tls, f"PROTOCOL_{name}"))
        built = "with" if found else "without"
        return Finding(found, f"{ssl().evidence}, built {built} {name.replace('_', '.')}")

    return check


FACTS["python:tls1.0"] = protocol("TLSv1")
FACTS["python:tls1.1"] = protocol("TLSv1_1")
FACTS["python:tls1.2"] = protocol("TLSv1_2")
FACTS["python:tls1.3"] = protocol("TLSv1_3")


@fact("package:pygments")
def pygments() -> Finding:
    package = load("pygments")
    found = str(package.__version__)
    return Finding(True, f"Pygments {found} at {package.__path__[0]}", found)


@fact("package:pip")
def bundled_pip() -> Finding:
    found = str(load("ensurepip").version())
    return Finding(True, f"ensurepip bundles pip {found}", found)


@fact("package:virtualenv")
def virtualenv() -> Finding:
    found = str(getattr(load("virtualenv"), "__version__", "0"))
    return Finding(True, f"virtualenv {found}", found)


@fact("package:breezy")
def breezy() -> Finding:
    for part in ("bzr.bzrdir", "errors", "revision", "revisionspec"):
        load(f"breezy.{part}")
    found = dotted(*load("breezy").version_info[:2])
    return Finding(True, f"Breezy library {found}", found)


@fact("package:svn")
def subversion() -> Finding:
    core = load("svn.core")
    found = dotted(core.SVN_VER_MAJOR, core.SVN_VER_MINOR)
    return Finding(True, f"Subversion bindings {found}", found)


def diff_module() -> Any:
    """The C or the pure Python bdiff module, whichever hg would load."""
    return load("mercurial.policy").importmod("bdiff")


@fact("hg:pure")
def pure() -> Finding:
    name = diff_module().__name__
    return Finding(".pure." in name, f"hg loads {name}")


@fact("hg:xdiff")
def xdiff() -> Finding:
    return has_attribute(diff_module().__name__, "xdiffblocks")


@fact("hg:setprocname")
def process_title() -> Finding:
    return has_attribute("mercurial.utils.procutil", "setprocname")


@fact("hg:gui")
def gui() -> Finding:
    found = bool(load("mercurial.utils.procutil").gui())
    return Finding(found, f"hg sees {'a' if found else 'no'} graphical session")


@fact("hg:hardlinks")
def trusted_hardlinks() -> Finding:
    util = load("mercurial.util")
    try:
        kind = util.getfstype(b".")
    except OSError as error:
        return Finding(False, f"hg cannot tell the kind of file system: {error}")
    if not kind:
        return Finding(False, "hg cannot tell the kind of file system")
    trusted = kind in util._hardlinkfswhitelist
    verb = "trusts" if trusted else "does not trust"
    return Finding(trusted, f"hg {verb} hard links on {os.fsdecode(kind)}")


def certificate_file() -> str:
    """The bundle that hg prefers to the system's store, if any."""
    settings = load("mercurial.ui").ui.load()
    return os.fsdecode(load("mercurial.sslutil")._defaultcacerts(settings) or b"")


@fact("certificates:located")
def certificates_located() -> Finding:
    paths = load("ssl").get_default_verify_paths()
    place = certificate_file() or paths.cafile or paths.capath
    return Finding(bool(place), f"default certificates: {place or 'none'}")


@fact("certificates:loaded")
def certificates_loaded() -> Finding:
    bundle = certificate_file()
    context = load("ssl").create_default_context()
    if bundle:
        context.load_verify_locations(bundle)
    count = len(context.get_ca_certs())
    return Finding(count > 0, f"{count} authorities loaded from {bundle or 'the system'}")


def examine(name: str) -> Dict[str, str]:
    """Check one fact, and return the fields of the reply."""
    kind, _, subject = name.partition(":")
    try:
        finding = module(subject) if kind == "module" else FACTS[name]()
    except ImportError as error:
        # Usually a failed import means that the feature is missing. But hg runs, so
        # if one of its own modules cannot be imported, the fault is in this probe.
        is_broken = kind == "hg" or (kind == "certificates" and error.name != "_ssl")
        status = "broken" if is_broken else "missing"
        return {"status": status, "evidence": f"{sys.executable}: {error}"}
    except (Exception, SystemExit) as error:  # noqa: BLE001 (it is reported)
        return {"status": "broken", "evidence": f"{type(error).__name__}: {error}"}
    status = "present" if finding.holds else "missing"
    return {"status": status, "evidence": finding.evidence, "version": finding.version}


def import_mercurial(package: str) -> None:
    """Import Mercurial from this folder, and not another copy of it.

    The parent folder is searched first for this one import, and last afterwards, so
    that the other packages in it cannot hide those of the interpreter.
    """
    sys.path.insert(0, os.path.dirname(package))
    try:
        load("mercurial")
    except ImportError:
        pass  # Each fact that needs Mercurial reports this.
    finally:
        sys.path.append(sys.path.pop(0))


def main(package: str, wanted: List[str]) -> None:
    # Modules may print while they are imported. The replies keep the real standard
    # output, and everything else goes to standard error.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def reply(**fields: str) -> None:
        print("\n" + json.dumps(fields), file=replies, flush=True)

    if package:
        import_mercurial(package)
    cheap = ("python:", "hg:") if package else ("python:",)
    extras = [name for name in FACTS if name.startswith(cheap) and name not in wanted]
    for name in wanted + extras:
        # Announce the fact, so that the caller knows which one crashed or hung.
        reply(fact=name)
        fields = examine(name)
        # A path that is not UTF-8 has surrogates, which JSON readers refuse.
        fields["evidence"] = fields["evidence"].encode(errors="replace").decode()
        reply(fact=name, **fields)
    # A normal exit would wait for any threads that an imported module started.
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
