//! A square as an SVG diamond: the apex on top, the low point below, each map on its arrow.

use super::html::escape;
use super::outline::Square;

/// The most elements drawn of a world or a map.
const ROWS: usize = 8;

/// Measures in pixels. The text is monospaced, so that its width is known.
const LETTER: f64 = 7.3;
const LINE: f64 = 16.0;
const PADDING: f64 = 9.0;
const GAP: f64 = 34.0;

/// The column and the row of each of [`Square::worlds`].
const PLACES: [(f64, f64); 4] = [(0.0, 1.0), (-1.0, 0.0), (1.0, 0.0), (0.0, -1.0)];

fn rows(pairs: &[(String, String)], separator: &str) -> Vec<String> {
    let mut rows: Vec<_> = pairs.iter().map(|(a, b)| format!("{a} {separator} {b}")).collect();
    if rows.len() > ROWS {
        rows.splice(ROWS - 1.., [format!("and {} more", pairs.len() - (ROWS - 1))]);
    }
    if rows.is_empty() { vec!["∅".into()] } else { rows }
}

fn widest<'a>(rows: impl Iterator<Item = &'a String>) -> f64 {
    rows.map(|row| row.chars().count()).max().unwrap_or(0) as f64 * LETTER
}

/// Lines of text, the first with its baseline at `y`.
fn lines(rows: &[String], x: f64, y: f64, anchor: &str) -> String {
    let line = |(number, row): (usize, &String)| {
        let y = y + number as f64 * LINE;
        format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{}</text>"#, escape(row))
    };
    rows.iter().enumerate().map(line).collect()
}

pub fn draw(square: &Square) -> String {
    let worlds = square.worlds.each_ref().map(|world| rows(&world.elements, ":"));
    let maps = square.maps().map(|map| (rows(&map.pairs, "↦"), map));
    let tallest = worlds.iter().map(Vec::len).max().unwrap_or(1) as f64;
    let half_width = widest(worlds.iter().flatten()).max(80.0) / 2.0 + PADDING;
    let half_height = (tallest + 1.0) * LINE / 2.0 + PADDING / 2.0;
    let (across, down) = (half_width + GAP * 2.0, 2.0 * half_height + GAP + tallest * LINE);
    let reach =
        (across + half_width).max(across + widest(maps.iter().flat_map(|map| &map.0))) + 2.0;
    let (width, height) = (2.0 * reach, 2.0 * (down + half_height + 2.0));
    let mut svg = format!(
        r#"<svg class="square" role="img" aria-label="{}" width="{width:.0}" viewBox="{:.0} {:.0} {width:.0} {height:.0}">"#,
        square.origin,
        -reach,
        -height / 2.0,
    );
    for ((world, rows), (column, row)) in square.worlds.iter().zip(&worlds).zip(PLACES) {
        let (x, top) = (column * across, row * down - half_height);
        svg += &format!(
            r#"<g class="world"><rect x="{:.0}" y="{top:.0}" width="{:.0}" height="{:.0}" rx="7"/><text class="title" x="{x:.0}" y="{:.0}" text-anchor="middle">{}</text>{}</g>"#,
            x - half_width,
            2.0 * half_width,
            2.0 * half_height,
            top + LINE,
            world.title,
            lines(rows, x, top + 2.0 * LINE, "middle"),
        );
    }
    for (rows, map) in &maps {
        let (from, to) = (PLACES[map.from], PLACES[map.to]);
        let outward = from.0 + to.0;
        let x =
            |column: f64| if column == 0.0 { outward * half_width / 2.0 } else { column * across };
        let (x1, y1) = (x(from.0), from.1 * down - half_height - 3.0);
        let (x2, y2) = (x(to.0), to.1 * down + half_height + 3.0);
        let angle = (y2 - y1).atan2(x2 - x1).to_degrees();
        // The label stands outside the diamond.
        let y = (y1 + y2) / 2.0 - (rows.len() as f64 - 1.0) * LINE / 2.0 + 4.0;
        let anchor = if outward < 0.0 { "end" } else { "start" };
        svg += &format!(
            r#"<g class="map"><path d="M{x1:.0} {y1:.0}L{x2:.0} {y2:.0}"/><path d="M-8 -4L0 0L-8 4" transform="translate({x2:.0} {y2:.0}) rotate({angle:.0})"/>{}</g>"#,
            lines(rows, outward * (across - PADDING), y, anchor),
        );
    }
    svg + "</svg>"
}
