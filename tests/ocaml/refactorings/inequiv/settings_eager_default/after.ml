type source = string -> int option

let get source key ~fallback =
  let found = source key in
  Option.value found ~default:(fallback ())

let first_of sources key = List.find_map (fun source -> source key) sources
let scaled factor source key = Option.map (( * ) factor) (source key)
