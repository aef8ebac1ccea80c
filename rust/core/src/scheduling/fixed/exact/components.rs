//! The sets of jobs that can be planned apart: no conflict, dependency or group joins two of them.

use super::sets::MOST_MEMBERS;
use crate::lists::Lists;
use crate::scheduling::model::{Aim, Contention, Objective};

/// The components, or `None` as soon as one is too large for the search.
pub fn components(aim: Aim<'_>) -> Option<Lists> {
    let (jobs, count) = (aim.jobs, aim.jobs.len());
    let mut forest = Forest { parent: (0..count as u32).collect(), size: vec![1; count], most: 1 };
    let mut first_user = match jobs.contention() {
        Contention::Resources(resources) => vec![None; resources.count()],
        Contention::Conflicts(_) => Vec::new(),
    };
    let mut first_member = vec![None; count];
    for job in 0..count as u32 {
        match jobs.contention() {
            Contention::Resources(resources) => {
                for &need in &resources.needs()[job as usize] {
                    forest.join(job, *first_user[need as usize].get_or_insert(job));
                }
            }
            Contention::Conflicts(conflicts) => {
                conflicts.for_each_neighbor(job, |other| forest.join(job, other));
            }
        }
        jobs.predecessors(job).iter().for_each(|&other| forest.join(job, other));
        if let Objective::Groups(groups) = aim.objective {
            let group = groups.of_job()[job as usize];
            forest.join(job, *first_member[group as usize].get_or_insert(job));
        }
        if forest.most > MOST_MEMBERS {
            return None;
        }
    }
    let by_root = Lists::group(count, (0..count as u32).map(|job| (forest.root(job), job)));
    let mut components = Lists::default();
    for members in by_root.iter().filter(|members| !members.is_empty()) {
        components.push(members.iter().copied());
    }
    Some(components)
}

/// Disjoint sets, joined by size.
struct Forest {
    parent: Vec<u32>,
    size: Vec<usize>,
    most: usize,
}

impl Forest {
    fn root(&self, mut job: u32) -> u32 {
        while self.parent[job as usize] != job {
            job = self.parent[job as usize];
        }
        job
    }

    fn join(&mut self, one: u32, other: u32) {
        let mut roots = [one, other].map(|job| self.root(job) as usize);
        roots.sort_by_key(|&root| self.size[root]);
        let [small, large] = roots;
        if small != large {
            self.parent[small] = large as u32;
            self.size[large] += self.size[small];
            self.most = self.most.max(self.size[large]);
        }
    }
}
