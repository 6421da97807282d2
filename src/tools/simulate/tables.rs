//! A simulated station as the CSV tables that the other commands read. No name or label in it needs quotes.

use std::io::{self, Write};

use super::station::{Day, Station};
use crate::types::graph::NodeId;

impl Station {
    fn sensors(&self) -> impl Iterator<Item = NodeId> {
        (0..self.graph().names.in_graph() as u32).map(NodeId)
    }

    fn name(&self, node: NodeId) -> &str {
        self.graph().names.name(node)
    }

    /// Writes `source,target`, each edge once.
    pub fn write_edges(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "source,target")?;
        for node in self.sensors() {
            for &other in self.graph().edges.sources(node).iter().filter(|&&other| other < node) {
                writeln!(out, "{},{}", self.name(other), self.name(node))?;
            }
        }
        Ok(())
    }

    /// Writes `node,label,x,y,tags`.
    pub fn write_nodes(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "node,label,x,y,tags")?;
        for node in self.sensors() {
            let place = self.graph().places.get(node).expect("every sensor has a place");
            let [x, y] = place.position.unwrap_or_default();
            writeln!(out, "{},{},{x},{y},{}", self.name(node), self.graph().label(node), place.tags.join(";"))?;
        }
        Ok(())
    }

    /// Writes `time,node`.
    pub fn write_readings(&self, days: impl Iterator<Item = Day>, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "time,node")?;
        for reading in days.flat_map(|day| day.readings) {
            writeln!(out, "{},{}", reading.time, self.name(reading.node))?;
        }
        Ok(())
    }

    /// Writes `start,end,nodes,kind`, the labels that `evaluate` reads.
    pub fn write_incidents(&self, days: impl Iterator<Item = Day>, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "start,end,nodes,kind")?;
        for incident in days.flat_map(|day| day.incidents) {
            let nodes: Vec<_> = incident.nodes.iter().map(|&node| self.name(node)).collect();
            writeln!(out, "{},{},{},{}", incident.start, incident.end, nodes.join(" "), incident.kind.name())?;
        }
        Ok(())
    }
}
