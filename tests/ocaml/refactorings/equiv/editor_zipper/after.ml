type t = { before : char list; after : char list; column : int }

let empty = { before = []; after = []; column = 0 }
let insert c line = { line with before = c :: line.before; column = line.column + 1 }

let backspace line =
  if line.column = 0 then line
  else { line with before = List.tl line.before; column = line.column - 1 }

let left line =
  match line.before with
  | [] -> line
  | c :: _ -> { (backspace line) with after = c :: line.after }

let right line =
  match line.after with
  | [] -> line
  | c :: after -> insert c { line with after }

let column line = line.column
let contents line = List.rev_append line.before line.after
