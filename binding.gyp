{
  "targets": [
    {
      "target_name": "graft",
      "sources": [
        "native/addon.cc",
        "native/async.cc",
        "native/blocking.cc",
        "native/calls.cc",
        "native/cfi.cc",
        "native/claims.cc",
        "native/code-cache.cc",
        "native/compilations.cc",
        "native/compiler.cc",
        "native/context.cc",
        "native/coroutine-stacks.cc",
        "native/coroutines.cc",
        "native/debug.cc",
        "native/exceptions.cc",
        "native/exits.cc",
        "native/handshake.cc",
        "native/itanium.cc",
        "native/jumps.cc",
        "native/libraries.cc",
        "native/memory.cc",
        "native/own-threads.cc",
        "native/parallel.cc",
        "native/program.cc",
        "native/relocate.cc",
        "native/signal-actions.cc",
        "native/signals.cc",
        "native/stack.cc",
        "native/switch.S",
        "native/symbols.cc",
        "native/system-unwinder.cc",
        "native/thread-locals.cc",
        "native/thread.cc",
        "native/trampolines.S",
        "native/v8-extras.cc"
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_DISABLE_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags": ["-O2", "-fvisibility=hidden", "-fno-plt", "-fasynchronous-unwind-tables"],
      # Signal handlers and threads outlive the worker that loaded the addon, so it is never unloaded.
      "ldflags": ["-Wl,-z,nodelete"],
      "libraries": ["-ldl", "-lrt"]
    }
  ]
}
