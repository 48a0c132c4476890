# config.yaml and defaults.yaml explain the keys.
$defs:
  text: {type: string, minLength: 1}
  seconds: {type: number, exclusiveMinimum: 0, maximum: 10000000}
  words: {type: array, items: {type: [string, number]}}
  names: {type: array, items: {$ref: "#/$defs/text"}, uniqueItems: true}
  tasks: {type: array, items: {enum: [mar, pr, mpe, mmap]}, uniqueItems: true, minItems: 1}
  network:
    type: [string, object]
    additionalProperties: false
    anyOf: [{required: [name]}, {required: [path]}]
    properties:
      name: {type: string, minLength: 1, maxLength: 200, pattern: '^[^\x00-\x1f]*$'}
      path: {$ref: "#/$defs/text"}
      url: {type: string, pattern: "^https?://[^/]"}
      sha256: {type: string, pattern: "^[0-9a-fA-F]{64}$"}
      like: {$ref: "#/$defs/text"}
      generator:
        type: object
        additionalProperties: false
        required: [kind, domain]
        properties:
          kind: {enum: [clique, grid, triangle, chain, dag, two_layers]}
          size: {type: integer, minimum: 2}
          domain: {type: integer, minimum: 1}
      evidence: {$ref: "#/$defs/text"}
      query: {$ref: "#/$defs/text"}
      family: {$ref: "#/$defs/text"}
      observe: {type: object, additionalProperties: {type: [string, integer]}}
      uai_order: {enum: [spec, agrum, pgmpy]}
      normalize: {type: boolean}
      encoding: {$ref: "#/$defs/text"}
      evidence_encoding: {$ref: "#/$defs/text"}
      density: {type: [number, "null"], exclusiveMinimum: 0, maximum: 1}
      seed: {type: integer, minimum: 0}
      singleton_consistency: {type: boolean}
      timeout: {$ref: "#/$defs/seconds"}
      memory: {type: [string, integer]}
      verdict_repeats: {type: integer, minimum: 1}
      engines: {$ref: "#/$defs/names"}
      tasks: {$ref: "#/$defs/tasks"}
      variables: {$ref: "#/$defs/names", minItems: 1}
  solver:
    type: object
    additionalProperties: false
    properties:
      path: {type: [string, "null"]}
      like: {$ref: "#/$defs/text"}
      flags: {$ref: "#/$defs/words"}
      network_flags: {type: object, additionalProperties: {$ref: "#/$defs/words"}}
      command: {type: array, items: {type: [string, number]}, minItems: 1}
      result: {$ref: "#/$defs/text"}
      seconds: {$ref: "#/$defs/text"}
      decimals: {type: integer, minimum: 1}
      tasks: {$ref: "#/$defs/tasks"}
      exact: {type: boolean}
      timeout: {$ref: "#/$defs/seconds"}
      grid:
        type: object
        propertyNames: {type: string, pattern: '^\w+$'}
        additionalProperties: {$ref: "#/$defs/words", minItems: 1, uniqueItems: true}
      version: {$ref: "#/$defs/text"}

type: object
additionalProperties: false
required: [networks, engines]
properties:
  networks: {type: array, items: {$ref: "#/$defs/network"}, minItems: 1}
  engines: {$ref: "#/$defs/names", minItems: 1}
  tasks: {$ref: "#/$defs/tasks"}
  timeout: {$ref: "#/$defs/seconds"}
  memory: {type: [string, integer]}
  repeats: {type: integer, minimum: 1}
  repeat_budget: {type: [number, "null"], exclusiveMinimum: 0}
  seed: {type: integer, minimum: 0}
  normalize: {type: boolean}
  singleton_consistency: {type: boolean}
  consistency_timeout: {type: [number, "null"], exclusiveMinimum: 0, maximum: 10000000}
  max_waiting: {type: number, exclusiveMinimum: 0, maximum: 1}
  confirm_near_limit: {type: boolean}
  tune_allocator: {type: boolean}
  compare: {type: [string, "null"], minLength: 1}
  scatter: {type: array, items: {$ref: "#/$defs/names", minItems: 2, maxItems: 2}}
  ablations: {$ref: "#/$defs/names"}
  benchmarks: {type: [boolean, array], items: {type: string}}
  mirror: {type: [string, "null"]}
  offline: {type: boolean}
  downloads: {$ref: "#/$defs/text"}
  results: {type: string, pattern: "^[^{}]+$"}
  solvers: {type: object, additionalProperties: {$ref: "#/$defs/solver"}}
