"""What a feature of the gateway is given, and what it gives back for `service.py` to wire."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property

from flask import Blueprint
from peewee import Database

from appliance.gateway.calls.exchange import Reaction
from appliance.gateway.cluster.duty import Duty
from appliance.gateway.cluster.mesh import Mesh
from appliance.gateway.cluster.node import Node
from appliance.gateway.mail.operations import Operations
from appliance.gateway.register.addresses import AddressBook
from appliance.gateway.register.directory import Directory
from appliance.gateway.settings import GatewayFolder, GatewaySettings
from appliance.rules.retention import Retention
from appliance.runtime.link.switchboard import Switchboard
from appliance.runtime.serving import Task
from appliance.runtime.store import Store

Sweep = Callable[[Database, Retention, datetime], int]
"""Erases a little of what has expired by that time, and says how much. It is run until that is 0."""


@dataclass(frozen=True)
class Grounds:
    folder: GatewayFolder
    store: Store
    board: Switchboard
    addresses: AddressBook
    directory: Directory
    operations: Operations
    member: Node | None = None  # left out, this is a gateway on its own

    @cached_property
    def node(self) -> Node:
        return self.member or Node(self.settings, self.store)

    @property
    def mesh(self) -> Mesh:
        return self.node.mesh

    @property
    def duty(self) -> Duty:
        return self.node.duty

    @property
    def settings(self) -> GatewaySettings:
        return self.folder.settings


@dataclass(frozen=True)
class Feature:
    registrar_routes: Sequence[Blueprint] = ()  # on the unit port under /register, for one department
    centre_routes: Sequence[Blueprint] = ()  # on the unit port under /centre
    public_pages: Sequence[Blueprint] = ()  # on the caller port, each with a guard of its own
    personal_pages: Sequence[Blueprint] = ()  # behind a personal URL
    reactions: Sequence[Reaction] = ()
    tasks: Sequence[Task] = ()
    sweeps: Sequence[Sweep] = ()

    @classmethod
    def of(cls, features: Iterable["Feature"]) -> "Feature":
        """Several as one."""
        given = list(features)
        return cls(*([part for each in given for part in getattr(each, kind.name)] for kind in fields(cls)))
