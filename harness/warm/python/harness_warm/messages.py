"""Messages to and from the runner. `message.rs` describes the format."""

from __future__ import annotations

from _socket import CMSG_SPACE, MSG_WAITALL, socket
from os import fsdecode, fsencode


def open_socket(descriptor: int) -> socket:
    """Take over a socket. It blocks even if the program has set a default timeout."""
    opened = socket(fileno=descriptor)
    opened.settimeout(None)
    return opened


def receive_with_files(channel: socket, size: int, file_count: int) -> tuple[bytes, list[int]]:
    """Read `size` bytes, and up to `file_count` descriptors that were sent with them."""
    data, extras, _, _ = channel.recvmsg(size, CMSG_SPACE(4 * file_count), MSG_WAITALL)
    return data, [file for _, _, files in extras for file in memoryview(files).cast("i")]


def receive(channel: socket) -> tuple[bytes, list[int]]:
    """The next message and its descriptor, if any. It is empty once the runner has hung up."""
    try:
        header, files = receive_with_files(channel, 4, 1)
        size = int.from_bytes(header, "little")
        message = channel.recv(size, MSG_WAITALL) if size else b""
    except OSError:
        return b"", []
    return message if len(message) == size else b"", files


def parse(message: bytes) -> list[list[bytes]]:
    """Split a message into its lists of strings."""
    lists = []
    while message:
        end = 4 + int.from_bytes(message[:4], "little")
        lists.append(message[4:end].split(b"\0")[:-1])
        message = message[end:]
    return lists


def parse_text(message: bytes) -> list[list[str]]:
    """Like `parse`, with the strings decoded as file names are."""
    return [[fsdecode(item) for item in items] for items in parse(message)]


def send(channel: socket, *lists: list[str]) -> None:
    """Send one message. If the runner has gone, the next `receive` will say so."""

    def with_length(data: bytes) -> bytes:
        return len(data).to_bytes(4, "little") + data

    parts = (b"".join(fsencode(item) + b"\0" for item in items) for items in lists)
    try:
        channel.sendall(with_length(b"".join(map(with_length, parts))))
    except OSError:
        return


def parse_environment(entries: list[bytes]) -> dict[bytes, bytes]:
    """Turn `NAME=value` entries into a dictionary."""
    return {name: value for name, _, value in (entry.partition(b"=") for entry in entries)}


class Settings:
    """The first message to a server."""

    def __init__(self, message: bytes) -> None:
        (
            (self.folder, ignored_signals),
            # `SCRIPT` or `-m MODULE`. It is empty for a server that takes any program.
            self.program,
            # For `-m`, the folder that stands first on `sys.path`.
            self.module_folder,
            # Empty folders on `sys.path`, which each call replaces with its own.
            self.placeholders,
            # Paths and variables that differ between calls, so that no server may depend on them.
            self.volatile_paths,
            self.volatile_variables,
            # Modules that the user wants imported ahead, and those that failed in other servers.
            self.extra_modules,
            self.refused_modules,
            _,
        ) = parse_text(message)
        self.ignores_signals = ignored_signals != "0"
        self.environment = parse_environment(parse(message)[-1])


class Call:
    """One call of the program."""

    def __init__(self, message: bytes) -> None:
        numbers, descriptors, (client,), folders, arguments, variables = parse(message)
        self.ignored_signals, self.blocked_signals, self.parent, self.umask = map(int, numbers)
        self.descriptors = list(map(int, descriptors))
        # The command that starts this same script warm, if there is one.
        self.client = client
        # What takes the place of each of `Settings.placeholders`.
        self.folders = list(map(fsdecode, folders))
        # Those that follow `Settings.program`.
        self.arguments = list(map(fsdecode, arguments))
        self.environment = parse_environment(variables)
