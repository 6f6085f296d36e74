version: v2
plugins:
  - local: [deno, run, --no-config, --allow-read, --allow-env, "npm:@bufbuild/protoc-gen-es@2.17.0"]
    out: .
    opt: target=ts
