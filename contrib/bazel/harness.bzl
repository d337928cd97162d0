"""A Bazel test that runs transcripts."""

def _quote(word):
    return "'" + word.replace("'", "'\\''") + "'"

def _harness_test(ctx):
    folders = depset([tool.short_path.rpartition("/")[0] for tool in ctx.files.tools])
    path = "".join(['"$PWD"/' + _quote(folder) + ":" for folder in folders.to_list()])
    words = ["./" + file.short_path for file in [ctx.executable.harness] + ctx.files.srcs]

    # Bazel reserves one core for each shard. A `-j` in `args` comes later, and so wins.
    words.append("-j1")

    script = ctx.actions.declare_file(ctx.label.name + ".sh")
    ctx.actions.write(
        script,
        '#!/bin/sh\nPATH={}"$PATH" exec {} "$@"\n'.format(path, " ".join([_quote(word) for word in words])),
        is_executable = True,
    )
    runfiles = ctx.runfiles(ctx.files.srcs + ctx.files.data + ctx.files.tools + [ctx.executable.harness])
    for target in ctx.attr.data + ctx.attr.tools + [ctx.attr.harness]:
        runfiles = runfiles.merge(target[DefaultInfo].default_runfiles)
    return [DefaultInfo(executable = script, runfiles = runfiles)]

harness_test = rule(
    doc = "Runs transcripts, one at a time in each shard. `args`, `shard_count` and `--test_filter` work as for any test.",
    implementation = _harness_test,
    test = True,
    attrs = {
        "srcs": attr.label_list(doc = "The transcripts.", allow_files = True, allow_empty = False, mandatory = True),
        "data": attr.label_list(doc = "harness.toml, helpers and fixtures.", allow_files = True),
        "tools": attr.label_list(doc = "Programs to put on the tests' PATH.", allow_files = True),
        "harness": attr.label(
            doc = "The harness executable.",
            allow_files = True,
            cfg = "target",
            executable = True,
            mandatory = True,
        ),
    },
)
