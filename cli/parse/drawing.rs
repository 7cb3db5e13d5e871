//! Pictures of parses, and of the network of agents.

use kl1_compiler::parsers::Answer;
use kl1_compiler::parsers::network::{Link, Network};

use crate::svg::tree::Tree;
use crate::svg::{ACCENT, FAINT, INK, Picture, text_width};

/// How many parses of one sentence are drawn.
pub const MAX_TREES: usize = 50;

/// Adds a sentence and its first parses below what the picture has.
pub fn draw_parses(picture: &mut Picture, sentence: &str, parses: &[Answer], count: u64) {
    let summary = match count {
        0 => "no parse".into(),
        1 => "1 parse".into(),
        _ if count > parses.len() as u64 => format!("the first {} of {count} parses", parses.len()),
        _ => format!("{count} parses"),
    };
    let top = picture.bottom() + if picture.bottom() > 0.0 { 40.0 } else { 8.0 };
    picture.text((0.0, top), sentence, INK);
    picture.text((0.0, top + 18.0), &summary, FAINT);
    for parse in parses {
        let mut tree = Tree::default();
        let mut pending = vec![(None, parse.root())];
        while let Some((parent, node)) = pending.pop() {
            let (label, children) = parse.node(node);
            let is_leaf = children.is_empty() && node.as_list().is_none_or(<[_]>::is_empty);
            let index = tree.add(parent, label, if is_leaf { INK } else { ACCENT });
            pending.extend(children.iter().rev().map(|child| (Some(index), child)));
        }
        tree.draw(picture, (0.0, picture.bottom() + 20.0));
    }
}

const BOX_HEIGHT: f64 = 22.0;
const BOX_GAP: f64 = 26.0;
const LANE: f64 = 7.0;
const BUS_GAP: f64 = 11.0;
const MANAGER_BUS: f64 = 12.0;
const FIRST_BOX: f64 = 36.0;

const PALETTE: [&str; 8] =
    ["#0b61a4", "#c2410c", "#15803d", "#9333ea", "#b91c1c", "#0e7490", "#a16207", "#be185d"];

/// A row of agents for each rule. The words come down a line on the left, from the manager, and
/// the trees of each nonterminal run along a line of its own on the right.
pub fn draw_network(network: &Network) -> Picture {
    let row_width = |streams: &mut dyn Iterator<Item = usize>| {
        streams.map(|stream| box_width(&network.names[stream]) + BOX_GAP).sum::<f64>()
    };
    let widths = network.chains.iter().map(|chain| {
        row_width(&mut chain.links.iter().map(|link| link.stream).chain([chain.output]))
    });
    let first_bus = FIRST_BOX + widths.fold(220.0, f64::max) + filter_room(network);
    let mut plan = Wiring { network, picture: Picture::default(), first_bus, buses: vec![] };
    plan.buses = vec![None; network.names.len()];

    let title = format!(
        "{} agents. Dark: type 1. First in a row: type 2. Others: type 3.",
        network.agents()
    );
    plan.picture.text((0.0, 6.0), &title, INK);
    let mut y = 64.0;
    plan.agent(0.0, y, "manager", "#e4e7eb", INK);
    plan.touch(0, y + BOX_HEIGHT / 2.0);
    let outlet = plan.agent(120.0, y, "parses", "#e4e7eb", INK);
    plan.feed(&network.outlet, (120.0 + outlet) / 2.0, y, 1);

    for chain in &network.chains {
        y += BOX_HEIGHT + 16.0 + LANE * chain.links.len() as f64;
        let mut x = FIRST_BOX;
        for (place, link) in chain.links.iter().enumerate() {
            let right = plan.agent(x, y, &network.names[link.stream], "white", INK);
            plan.feed(link, (x + right) / 2.0, y, chain.links.len() - place);
            x = right + BOX_GAP;
            plan.picture.line(&[(right, y), (x, y)], INK);
            plan.picture.polygon(&[(x - 6.0, y - 3.0), (x, y), (x - 6.0, y + 3.0)], INK, INK);
        }
        let right = plan.agent(x, y, &network.names[chain.output], INK, "white");
        let (bus, colour) = plan.touch(chain.output, y);
        plan.picture.line(&[(right, y), (bus, y)], colour);
    }
    for (stream, extent) in plan.buses.clone().into_iter().enumerate() {
        let Some((top, bottom)) = extent else { continue };
        let (x, colour) = plan.bus(stream);
        plan.picture.line(&[(x, top), (x, bottom)], colour);
    }
    plan.picture
}

fn box_width(name: &str) -> f64 {
    text_width(name) + 16.0
}

fn filter_room(network: &Network) -> f64 {
    network.tests.iter().map(|test| box_width(&test.filter.predicate)).sum()
}

struct Wiring<'a> {
    network: &'a Network,
    picture: Picture,
    first_bus: f64,
    /// How far up and down each stream's line reaches. All the words share the first.
    buses: Vec<Option<(f64, f64)>>,
}

impl Wiring<'_> {
    /// Draws a box from `left` on, and returns its right edge.
    fn agent(&mut self, left: f64, y: f64, name: &str, fill: &str, ink: &str) -> f64 {
        let width = box_width(name);
        self.picture.rectangle((left + width / 2.0, y), (width, BOX_HEIGHT), fill, INK);
        self.picture.label((left + width / 2.0, y), name, ink);
        left + width
    }

    /// Draws a link from its stream's line to the top of a box, along the given lane above it.
    fn feed(&mut self, link: &Link, x: f64, y: f64, lane: usize) {
        let top = y - BOX_HEIGHT / 2.0;
        let height = top - 4.0 - LANE * lane as f64;
        let (bus, colour) = self.touch(link.stream, height);
        self.picture.line(&[(bus, height), (x, height), (x, top)], colour);
        self.picture.polygon(
            &[(x - 3.0, top - 6.0), (x, top), (x + 3.0, top - 6.0)],
            colour,
            colour,
        );
        let mut right = self.first_bus - 8.0;
        for &test in &link.tests {
            let name = &self.network.tests[test].filter.predicate;
            let centre = (right - box_width(name) / 2.0, height);
            self.picture.rectangle(centre, (box_width(name) - 6.0, 14.0), "#fef3c7", colour);
            self.picture.label(centre, name, INK);
            right -= box_width(name);
        }
    }

    /// Marks a junction on a stream's line, and returns the line's place and colour.
    fn touch(&mut self, stream: usize, y: f64) -> (f64, &'static str) {
        let stream = if stream < self.network.first_nonterminal { 0 } else { stream };
        let (top, bottom) = self.buses[stream].unwrap_or((y, y));
        self.buses[stream] = Some((top.min(y), bottom.max(y)));
        let (x, colour) = self.bus(stream);
        self.picture.rectangle((x, y), (3.0, 3.0), colour, colour);
        (x, colour)
    }

    fn bus(&self, stream: usize) -> (f64, &'static str) {
        match stream.checked_sub(self.network.first_nonterminal) {
            Some(index) => {
                (self.first_bus + BUS_GAP * index as f64, PALETTE[index % PALETTE.len()])
            }
            None => (MANAGER_BUS, FAINT),
        }
    }
}
