type t = char list * char list

let empty = ([], [])
let insert c (before, after) = (c :: before, after)
let backspace (before, after) = match before with [] -> ([], after) | _ :: rest -> (rest, after)
let left (before, after) = match before with [] -> ([], after) | c :: rest -> (rest, c :: after)
let right (before, after) = match after with [] -> (before, []) | c :: rest -> (c :: before, rest)
let column (before, _) = List.length before
let contents (before, after) = List.rev before @ after
