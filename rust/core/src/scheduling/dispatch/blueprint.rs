//! What all dispatchers for one plan have in common, in whatever order they take the jobs.

use std::sync::Arc;

use super::admission::Admission;
use super::banker::Banker;
use super::baseline::Order;
use super::pace::Pace;
use super::slots::BySlots;
use super::traffic::{PlannedCompany, Traffic};
use super::{Baseline, Dispatcher};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::Jobs;

pub struct Blueprint<'a> {
    plan: &'a Arc<Baseline>,
    limits: &'a Jobs,
    /// That of the planned starts.
    pub order: Order,
    company: Option<Arc<PlannedCompany>>,
    banker: Option<Banker>,
    pace: Pace,
}

impl<'a> Blueprint<'a> {
    pub fn new(plan: &'a Arc<Baseline>, limits: &'a Jobs, control: &Control) -> Result<Self> {
        let order = plan.order_by(|job| plan.start[job]);
        let banker = Banker::new(plan, &order.jobs, control)?;
        let company_of = |network| PlannedCompany::new(network, &plan.start, &order.jobs, control);
        let mut company = plan.jobs.shared_network().map(company_of).transpose()?;
        let finishes = match &mut company {
            Some(company) => std::mem::take(&mut company.finish),
            None => {
                plan.start.iter().zip(&plan.length).map(|(start, length)| start + length).collect()
            }
        };
        let pace = Pace::new(plan, finishes);
        Ok(Self { plan, limits, order, company: company.map(Arc::new), banker, pace })
    }

    /// A dispatcher that holds no job back.
    pub fn following(&self, order: &Order) -> Dispatcher {
        let Self { plan, limits, pace, .. } = self;
        let admission = match plan.jobs.shared_network().zip(self.company.as_ref()) {
            Some((network, company)) => {
                Admission::Traffic(Box::new(Traffic::new(plan, network, order, company, pace)))
            }
            None => Admission::Slots(Box::new(BySlots::new(limits, order, &plan.running))),
        };
        Dispatcher {
            banker: self.banker.clone(),
            ..Dispatcher::new(plan, order, admission, pace.clone())
        }
    }
}
