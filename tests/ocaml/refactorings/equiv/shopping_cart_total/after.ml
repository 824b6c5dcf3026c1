type line = { sku : int; cents : int }
type t = { lines : line list; total : int; size : int }

let empty = { lines = []; total = 0; size = 0 }

let add cart ~sku ~cents =
  if cents < 0 then invalid_arg "negative price"
  else { lines = { sku; cents } :: cart.lines; total = cart.total + cents; size = cart.size + 1 }

let remove_last cart =
  match cart.lines with
  | [] -> cart
  | line :: lines -> { lines; total = cart.total - line.cents; size = cart.size - 1 }

let total cart = cart.total
let size cart = cart.size
let skus cart = List.rev_map (fun line -> line.sku) cart.lines
