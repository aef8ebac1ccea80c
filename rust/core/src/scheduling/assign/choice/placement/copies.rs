//! The rules for items that are copies: of a *shard*, in a *family* of shards such as an index.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// OpenSearch's balancer weighs a node's copies, and those of the same index, in this ratio.
const WEIGHT_OF_ALL: f64 = 0.45;
const WEIGHT_OF_FAMILY: f64 = 0.55;

/// A copy that stays where it is.
#[derive(Debug, Clone, Copy)]
pub struct Held {
    pub shard: u32,
    pub family: u32,
    pub node: u32,
}

/// No node gets a second copy of a shard, and a copy goes to a rack with the fewest of its shard.
#[derive(Debug, Clone)]
pub struct Copies {
    /// By item.
    pub shard: Vec<u32>,
    pub family: Vec<u32>,
    /// At most one copy of a shard *leads*: the others are made from it. If both leave, the
    /// leader's old node sends both, unless the leader goes first. Then its new node sends the other.
    pub leads: Vec<bool>,
    pub held: Vec<Held>,
    /// By node, the most copies that it may hold.
    pub most: Vec<u32>,
    /// By node, if there are racks.
    pub rack: Option<Vec<u32>>,
    /// Whether the nodes should hold like numbers of copies, in all and of each family.
    pub evens_counts: bool,
}

/// Where the copies are.
pub struct Census<'a> {
    rules: &'a Copies,
    on_node: Vec<u32>,
    /// By family and node.
    of_family: FxHashMap<(u32, u32), u32>,
    /// By shard.
    holders: Vec<SmallVec<[u32; 4]>>,
}

impl<'a> Census<'a> {
    pub fn new(rules: &'a Copies) -> Self {
        let shards = rules.shard.iter().copied().chain(rules.held.iter().map(|copy| copy.shard));
        let mut census = Self {
            rules,
            on_node: vec![0; rules.most.len()],
            of_family: FxHashMap::default(),
            holders: vec![SmallVec::new(); shards.max().map_or(0, |last| last as usize + 1)],
        };
        rules.held.iter().for_each(|&copy| census.count(copy));
        census
    }

    pub fn on_node(&self, node: u32) -> u32 {
        self.on_node[node as usize]
    }

    /// How many copies of an item's family a node has.
    pub fn kin(&self, item: usize, node: u32) -> u32 {
        self.of_family.get(&(self.rules.family[item], node)).copied().unwrap_or(0)
    }

    /// How much a balancer would mind the item on this node.
    pub fn crowding(&self, item: usize, node: u32) -> f64 {
        WEIGHT_OF_ALL * f64::from(self.on_node(node))
            + WEIGHT_OF_FAMILY * f64::from(self.kin(item, node))
    }

    /// Says of each of the `targets` of an item that is not placed whether it may go there.
    pub fn permits(&self, item: usize, targets: &[u32]) -> impl Fn(u32) -> bool {
        let holders = &self.holders[self.rules.shard[item] as usize];
        let in_rack = move |node: u32| {
            self.rules.rack.as_ref().map_or(0, |rack| {
                holders.iter().filter(|&&it| rack[it as usize] == rack[node as usize]).count()
            })
        };
        let counts = targets.iter().filter(|it| !holders.contains(it)).map(|&it| in_rack(it));
        let fewest = if counts.clone().any(|count| count == 0) { Some(0) } else { counts.min() };
        move |node| {
            self.on_node(node) < self.rules.most[node as usize]
                && !holders.contains(&node)
                && Some(in_rack(node)) == fewest
        }
    }

    pub fn put(&mut self, item: usize, node: u32) {
        self.count(Held { shard: self.rules.shard[item], family: self.rules.family[item], node });
    }

    pub fn remove(&mut self, item: usize, node: u32) {
        self.on_node[node as usize] -= 1;
        self.of_family.entry((self.rules.family[item], node)).and_modify(|count| *count -= 1);
        self.holders[self.rules.shard[item] as usize].retain(|holder| *holder != node);
    }

    fn count(&mut self, Held { shard, family, node }: Held) {
        self.on_node[node as usize] += 1;
        *self.of_family.entry((family, node)).or_default() += 1;
        self.holders[shard as usize].push(node);
    }
}
