import sample

sample.PLUGINS.append("plugin")
