"""Things that Python modules do at import, and that a preloading fork server could get wrong.

`programs.py` puts a few of these into each program. The code here can use `os`, `sys`, its module's
`SEEN` list, which the program prints, and the program's `shared` module. `APP` stands for the
program's package and `DATA` for a folder of its own, outside the test's.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Behaviour:
    # The name under which findings are counted, and which `--without` takes.
    kind: str
    # Python for the top level of one module, which some calls may never import.
    at_import: str = ""
    # Python for the end of `main`, which shows whether `at_import` had an effect.
    in_main: str = ""
    # Python that may run before the module is imported, and changes what it finds.
    earlier: str = ""
    # Shell commands, of which a call may run one first.
    setups: tuple[str, ...] = ()


def reads(
    kind: str, *expressions: str, earlier: str = "", setups: tuple[str, ...] = ()
) -> list[Behaviour]:
    """Each expression is evaluated at import. It may follow statements, on lines before it."""
    found = []
    for expression in expressions:
        statements, _, value = expression.rpartition("\n")
        code = f"{statements}\nSEEN.append({value})".lstrip()
        found.append(Behaviour(kind, code, earlier=earlier, setups=setups))
    return found


def effects(kind: str, *pairs: tuple[str, str]) -> list[Behaviour]:
    """Each pair is a side effect at import, and the code in `main` that would notice it."""
    return [Behaviour(kind, at_import, in_main) for at_import, in_main in pairs]


READS = [
    *reads(
        "arguments",
        "sys.argv[1:]",
        "len(sys.argv)",
        "'--fast' in sys.argv",
        "sys.argv.count('--fast')",
        "sys.argv[-1]",
        "sys.argv.copy()",
        "[*sys.argv]",
        "' '.join(sys.argv)",
        "'%s' % (sys.argv,)",
        "[] + sys.argv",
        "sys.argv == sys.argv[:1]",
        "list(reversed(sys.argv))",
        "list.__len__(sys.argv)",
        "type(sys.argv).__name__",
        "vars(sys)['argv'][1:]",
        "getattr(sys, 'orig_argv', [])[-2:]",
        "os.path.basename(sys.argv[0])",
        "from sys import argv\nargv",
        "import marshal\nmarshal.loads(marshal.dumps(sys.argv))",
        "try:\n    at = sys.argv.index('--fast')\nexcept ValueError:\n    at = None\nat",
        "import getopt\ngetopt.gnu_getopt(sys.argv[1:], '', ['fast', 'level='])",
        earlier="sys.argv.append('--fast')",
    ),
    *reads(
        "environment",
        "os.environ.get('TOOL_MODE')",
        "os.getenv('TOOL_MODE', 'unset')",
        "'TOOL_MODE' in os.environ",
        "os.environb.get(b'TOOL_MODE')",
        "os.environ.copy().get('TOOL_MODE')",
        "{**os.environ}.get('TOOL_MODE')",
        "[name for name in os.environ if name.startswith('TOOL_M')]",
        "os.environ.setdefault('TOOL_MODE', 'default')",
        "os.environ.pop('TOOL_MODE', None)",
        "os.path.expandvars('$TOOL_MODE')",
        "os.path.expanduser('~')",
        earlier="os.environ['TOOL_MODE'] = 'set by the program'",
        setups=("export TOOL_MODE=a", "export TOOL_MODE=b", "export TOOL_MODE= HOME=$PWD/sub"),
    ),
    *reads(
        "folder",
        "os.getcwd()",
        "os.getcwdb()",
        "os.path.abspath('x')",
        "os.path.realpath('.')",
        "os.readlink('/proc/self/cwd')",
        "sorted(os.listdir())",
        "sorted(entry.name for entry in os.scandir('.'))",
        "[sorted(files) for _, _, files in os.walk('.')]",
        "import glob\nsorted(glob.glob('*.cfg'))",
        "import pathlib\nstr(pathlib.Path.cwd())",
        earlier="os.chdir('sub' if os.path.isdir('sub') else '..')",
        setups=("cd sub", ": >new.cfg", "rm -f new.cfg"),
    ),
    *reads(
        "local-file",
        "os.path.exists('app.cfg')",
        "os.path.lexists('app.cfg')",
        "os.access('app.cfg', os.R_OK)",
        "os.path.isfile('app.cfg') and os.stat('app.cfg').st_size",
        "try:\n    with open('app.cfg') as f:\n        text = f.read()\n"
        "except OSError:\n    text = None\ntext",
        "os.path.isfile(os.path.expanduser('~/app.cfg'))",
        setups=("echo a >app.cfg", "echo bb >app.cfg", "rm -f app.cfg", "cd sub"),
    ),
    *reads(
        "outside-folder",
        "sorted(os.listdir('DATA'))",
        "sorted(entry.name for entry in os.scandir('DATA'))",
        "os.path.exists('DATA/extra')",
        setups=(": >DATA/extra", "rm -f DATA/extra"),
    ),
    *reads(
        "outside-file",
        "with open('DATA/settings') as f:\n    text = f.read()\ntext",
        "os.path.getsize('DATA/settings')",
        setups=("echo bb >DATA/settings", "echo ccc >DATA/settings"),
    ),
    *reads(
        "streams",
        "sys.stdin.readline()",
        "os.read(0, 3)",
        "sys.stdin.seekable()",
        "sys.stdout.seekable()",
        "os.fstat(0).st_mode >> 12",
        "os.path.sameopenfile(1, 2)",
        "(sys.stdout.isatty(), sys.stdout.name, sys.stdout.mode, sys.stdout.fileno())",
        "(sys.stdout.encoding, sys.stdout.errors, sys.stdout.write_through)",
        "(type(sys.stdout).__name__, sys.stdout is sys.__stdout__)",
        setups=("exec <DATA/settings", "exec 2>&1", "export PYTHONIOENCODING=latin-1"),
    ),
    *reads(
        "process",
        "mask = os.umask(0)\nos.umask(mask)\nmask",
        "import time\ntime.tzname",
        "import locale\nlocale.getpreferredencoding()",
        "import resource\nresource.getrlimit(resource.RLIMIT_NOFILE)[0]",
        "import signal\nsignal.getsignal(signal.SIGUSR1) == signal.SIG_IGN",
        "(__debug__, sys.flags.optimize, sys.flags.dev_mode, sys.warnoptions)",
        setups=(
            "umask 077",
            "export TZ=EST5",
            "export LC_ALL=POSIX",
            "ulimit -n 200",
            "trap '' USR1",
            "export PYTHONOPTIMIZE=1",
        ),
    ),
    *reads(
        "import-state",
        "[name for name in sys.modules if 'APP' in name]",
        "'APP.cli' in sys.modules and hasattr(sys.modules['APP.cli'], 'main')",
        "sorted(name for name in vars(sys.modules.get('APP', shared)) if name[0] != '_')",
        "getattr(sys.modules['__main__'], '__file__', None)",
        "getattr(sys.modules['__main__'], 'SETTING', None)",
        "getattr(sys.modules['__main__'].__spec__, 'name', None)",
        "sys.path[:2]",
        "(len(sys.meta_path), len(sys.path_hooks), type(__loader__).__name__)",
        "(sys.gettrace(), sys.getprofile(), sys.getrecursionlimit())",
        earlier="sys.path.insert(0, 'DATA')",
    ),
    *reads(
        "changed-module",
        "shared.LEVEL",
        "list(shared.REGISTRY)",
        "from APP_shared import LEVEL\nLEVEL",
        earlier="shared.LEVEL += len(sys.argv); shared.REGISTRY.append('earlier')",
    ),
    *reads(
        "changed-module",
        "from os.path import basename\nbasename('a/b')",
        earlier="os.path.basename = lambda path, real=os.path.basename: real(path).upper()",
    ),
    *reads(
        "optional-import",
        "try:\n    import APP_local as local\nexcept ImportError:\n    local = None\nbool(local)",
        "import importlib.util\nbool(importlib.util.find_spec('APP_local'))",
        setups=(
            ": >APP_local.py",
            ": >APP_local.py; export PYTHONPATH=$PWD",
            ": >sub/APP_local.py; export PYTHONPATH=sub",
        ),
    ),
    *reads(
        "shadowed-import",
        "import colorsys\nhasattr(colorsys, 'SHADOW')",
        setups=(
            "echo SHADOW=1 >colorsys.py",
            "echo SHADOW=1 >sub/colorsys.py; export PYTHONPATH=$PWD/sub",
        ),
    ),
]

EFFECTS = [
    *effects(
        "logging",
        (
            "import logging\nlogging.basicConfig(level=logging.INFO, format='log: %(message)s')",
            "import logging\nlogging.getLogger('app').info('done')",
        ),
        (
            "import logging\nlogging.getLogger('app').addHandler(logging.NullHandler())",
            "import logging\nlogging.getLogger('app').warning('careful')",
        ),
        (
            "import logging\nlogging.root.addHandler(logging.StreamHandler(sys.stdout))",
            "import logging\nlogging.getLogger('app').error('broken')",
        ),
    ),
    *effects(
        "registry",
        ("shared.REGISTRY.append(__name__)", ""),
        ("shared.LEVEL = shared.LEVEL * 2 + len(__name__)", ""),
        ("class Handler(shared.Base): pass", "print(shared.Base.__subclasses__())"),
        (
            "class AppError(LookupError): pass",
            "print([kind for kind in LookupError.__subclasses__() if 'APP' in repr(kind)])",
        ),
        (
            "import collections.abc\ncollections.abc.Sized.register(shared.Base)",
            "import collections.abc\nprint(issubclass(shared.Base, collections.abc.Sized))",
        ),
        (
            "import codecs\ncodecs.register_error('app', lambda error: ('?', error.end))",
            "print('\\xe9'.encode('ascii', 'app'))",
        ),
    ),
    *effects(
        "exit-handlers",
        ("import atexit\natexit.register(print, 'goodbye from', __name__)", ""),
        (
            "import atexit\natexit.register(print, 'registered at import')",
            "import atexit\natexit.register(print, 'registered in main')",
        ),
        ("import weakref\nweakref.finalize(shared.Base, print, 'finalize', __name__)", ""),
        ("sys.excepthook = lambda kind, *rest: print('hook:', kind)", "raise KeyError('main')"),
        (
            "",
            # The thread waits for the main one to end, so that its line has a fixed place.
            (
                "import threading\nthreading.Thread(\n"
                "    target=lambda: (threading.main_thread().join(), print('from a thread'))\n"
                ").start()"
            ),
        ),
    ),
    *effects(
        "fork-handlers",
        (
            "os.register_at_fork(after_in_child=lambda: SEEN.append('forked'))",
            "",
        ),
        (
            "os.register_at_fork(before=lambda: shared.REGISTRY.append('about to fork'))",
            "",
        ),
        ("shared.PID = os.getpid()", "print(getattr(shared, 'PID', os.getpid()) == os.getpid())"),
        ("import random\nrandom.seed(7)\nshared.draw = random.random", "print(shared.draw())"),
    ),
    *effects(
        "monkeypatch",
        ("import builtins\nbuiltins._ = str.upper", "print(_('translated'))"),
        ("os.path.sep_name = 'slash'", "print(hasattr(os.path, 'sep_name'))"),
        ("os.getcwd = lambda: '/patched'", "print(os.getcwd())"),
        ("import string\nstring.digits = '01'", "import string\nprint(string.digits)"),
        ("sys.modules['APP_alias'] = shared", "import APP_alias"),
        ("sys.modules['colorsys'] = None", "import colorsys"),
        ("sys.path.append('DATA')", "print(sys.path[-1])"),
        ("sys.argv[1:] = ['replaced']", "print(sys.argv[1:])"),
        ("sys.argv = ['rebound']", "print(sys.argv)"),
    ),
    *effects(
        "process-state",
        ("os.environ['TOOL_READY'] = 'yes'", "print(os.environ.get('TOOL_READY'))"),
        ("os.putenv('TOOL_READY', 'yes')", "sys.stdout.flush()\nos.system('echo $TOOL_READY')"),
        ("os.environ.pop('TESTDIR', None)", "print('TESTDIR' in os.environ)"),
        ("os.chdir('DATA')", "print(os.getcwd())"),
        ("os.umask(0o027)", "print(os.umask(0))"),
        ("sys.setrecursionlimit(345)", "print(sys.getrecursionlimit())"),
        ("import gc\ngc.disable()", "import gc\nprint(gc.isenabled())"),
        ("import gc\ngc.set_threshold(123)", "import gc\nprint(gc.get_threshold())"),
        (
            "import signal\nsignal.signal(signal.SIGTERM, lambda *_: print('handled'))",
            "import signal\nsys.stdout.flush()\nsignal.raise_signal(signal.SIGTERM)",
        ),
        (
            "import signal\nsignal.signal(signal.SIGPIPE, signal.SIG_DFL)",
            "import signal\nprint(signal.getsignal(signal.SIGPIPE) == signal.SIG_DFL)",
        ),
        (
            "import signal\nsignal.signal(signal.SIGCHLD, signal.SIG_IGN)",
            "import signal\nprint(signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN)",
        ),
        (
            (
                "import threading\nshared.stop = threading.Event()\n"
                "threading.Thread(target=shared.stop.wait, daemon=True).start()"
            ),
            "import threading\nprint(threading.active_count())",
        ),
        (
            "shared.file = open('DATA/settings', 'rb', 0)",
            "if hasattr(shared, 'file'):\n    print(shared.file.read(), shared.file.close())",
        ),
        ("", "print(sorted(os.listdir('/proc/self/fd')))"),
    ),
    *effects(
        "output",
        ("print('loading', __name__)", ""),
        ("sys.stderr.write('loading\\n')", ""),
        ("os.write(1, b'unbuffered\\n')", ""),
        ("os.system('echo from a child')", ""),
        ("with open('marker', 'a') as f:\n    f.write('x')", "print(os.path.getsize('marker'))"),
        ("os.makedirs('made', exist_ok=True)", "os.rmdir('made')"),
        ("shared.write = sys.stdout.write", "shared.write('through a saved method\\n')"),
        ("shared.write = lambda text, to=sys.stderr: to.write(text)", "shared.write('default\\n')"),
        ("sys.stdout.reconfigure(encoding='ascii', errors='replace')", "print('\\xe9')"),
        ("sys.stdout = sys.stderr", ""),
    ),
    *effects(
        "forgotten-import",
        ("import APP.extra.tools", "import APP.extra\nprint(APP.extra.tools.__name__)"),
        ("import APP.extra", "import APP\nprint(hasattr(APP, 'extra'))"),
        ("import importlib.util", "import importlib\nprint(importlib.util.__name__)"),
        ("import importlib.machinery", "import importlib\nprint(importlib.machinery.__name__)"),
        ("import collections.abc", "import collections\nprint('abc' in vars(collections))"),
        ("import xml.dom", "import xml\nprint(xml.dom.__name__)"),
        ("import urllib.parse", "import urllib\nprint(urllib.parse.quote('a b'))"),
        ("import encodings.cp437", "import encodings\nprint(hasattr(encodings, 'cp437'))"),
    ),
    *effects(
        "standard-modules",
        *(
            (f"import {name}", f"print('{name}' in sys.modules)")
            for name in ("json", "re", "socket", "struct", "threading", "select", "traceback")
        ),
        ("", "print(sorted(name for name in sys.modules if 'APP' not in name))"),
    ),
    *effects(
        "failure",
        ("if shared.LEVEL:\n    raise RuntimeError('broken at import')", ""),
        ("import APP_missing", ""),
        ("sys.exit('refusing to load')", ""),
        ("exec('1 +')", ""),
    ),
]

WARNING_SETTINGS = (
    "export PYTHONWARNINGS=default",
    "export PYTHONWARNINGS=error",
    "export PYTHONDEVMODE=1",
)
WARNINGS = [
    Behaviour("warnings", at_import, in_main, earlier, WARNING_SETTINGS)
    for at_import, in_main in (
        ("import warnings\nwarnings.warn('old module')", ""),
        ("import warnings\nwarnings.warn('old module', DeprecationWarning)", ""),
        ("import warnings\nwarnings.warn('old module', DeprecationWarning, stacklevel=2)", ""),
        ("import warnings\nwarnings.warn('old module', FutureWarning, stacklevel=2)", ""),
        ("import warnings\nwarnings.simplefilter('ignore')", "shared.warn()"),
        ("import warnings\nwarnings.simplefilter('error')", "shared.warn()"),
        ("shared.warn()", "shared.warn()"),
        ("open('DATA/settings').read()", ""),
        # Python 3.11 and 3.12 deprecate this module, and 3.13 has removed it.
        ("import xdrlib", ""),
    )
    for earlier in ("", "import warnings; warnings.simplefilter('always')")
]

# Python prints these only when it compiles the file, so they need a run that writes no bytecode.
COMPILER_WARNINGS = [
    Behaviour("compiler-warnings", code, setups=WARNING_SETTINGS)
    for code in ("SEEN.append(len(SEEN) is 1)", "SEEN.append('\\d')")
]

PLUGINS = [
    Behaviour("plugins", at_import, setups=setups)
    for at_import, setups in (
        (
            (
                "import importlib, APP.plugins\n"
                "for name in sorted(os.listdir(APP.plugins.__path__[0])):\n"
                "    if name[0] != '_':\n"
                "        importlib.import_module('APP.plugins.' + name[:-3])"
            ),
            (),
        ),
        (
            (
                "for name in os.environ.get('TOOL_PLUGINS', '').split():\n"
                "    __import__('APP.plugins.' + name)"
            ),
            ("export TOOL_PLUGINS=one", "export TOOL_PLUGINS='two one'"),
        ),
        (
            (
                "sys.path.append('DATA')\n"
                "for name in sorted(os.listdir('DATA')):\n"
                "    if name.endswith('.py'):\n"
                "        SEEN.append(__import__(name[:-3]).VALUE)"
            ),
            ("echo VALUE=1 >DATA/APP_a.py", "echo VALUE=2 >DATA/APP_b.py", "rm -f DATA/*.py"),
        ),
    )
]

ENDINGS = [
    "return 3",
    "return 'a message as the status'",
    "sys.exit(256 + 7)",
    "raise ValueError('in main')",
    "raise KeyboardInterrupt",
    "try:\n    {}['key']\nexcept KeyError as error:\n    raise OSError(2, 'gone') from error",
    "os._exit(4)",
    "sys.stdout.flush()\nos.kill(os.getpid(), 9)",
    "sys.stdout.flush()\nos.execvp('echo', ['echo', 'replaced'])",
    "os.close(1)",
]

ALL = [*READS, *EFFECTS, *WARNINGS, *COMPILER_WARNINGS, *PLUGINS]
KINDS = sorted({behaviour.kind for behaviour in ALL})
