"""The names of tables and columns, and what else people call them.

Each bar begins a looser group of words, which only count if no better column is there. English
comes with German, French and Spanish; accents, case and punctuation don't matter.
"""

import re
import unicodedata
from typing import Any

from ...._model.rules import OPERATION_TIMES

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
UNITS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundos",
        "minutes": "m min mins minute minutes minuten mn minuto minutos",
        "hours": "h hr hrs hour hours hur std stunde stunden heure heures hora horas",
        "days": "d day days tag tage j jour jours dia dias",
        "weeks": "weeks wks wochen semaines semanas",
    }.items()
    for word in words.split()
}

TABLES = {
    "jobs": "job, tasks, job list",
    "orders": "work orders, order, production orders, open orders, order book, auftrage, "
    "fertigungsauftrage, commandes, ordres, ordenes, pedidos",
    "operations": "operation, ops, routing, routings, routes, steps, arbeitsgange, vorgange, "
    "gammes, operaciones, arbeitsplan, arbeitsplane, gamme, rutas, hojas de ruta",
    "products": "product, items, item master, parts, articles, artikel, produits, productos",
    "machines": "machine, work centers, work centres, presses, lines, work center, work centre, "
    "workstations, maschinen, arbeitsplatze, postes, maquinas",
    "tools": "tool, tooling, moulds, molds, dies, fixtures, werkzeuge, outils, herramientas",
    "setups": "setup, setup times, setup matrix, changeovers, changeover, changeover times, "
    "changeover matrix, rustzeiten, rustmatrix, reglages, cambios",
    "materials": "material, stock, stocks, inventory, raw materials, supply, bestand, lager, "
    "materialien, matieres, materiales, existencias",
    "downtime": "downtimes, maintenance, breakdowns, outages, holidays, holiday, stillstand, "
    "wartung, feiertage, arrets, paradas",
    "shifts": "shift, working hours, working times, schichten, horaires, turnos",
    "settings": "setting, options, parameters, config, einstellungen, parametres, ajustes",
    "columns": "column, mapping, column mapping",
    "plan": "schedule",
}

_JOB = "job id, job name, job no, job number, jobs, order id, order no, order number, work order"
_ERP_JOB = (
    "wo, mo, production order, prod order, manufacturing order, shop order, works order, job "
    "order, process order, auftrag, auftragsnummer, auftragsnr, fertigungsauftrag, fa, of, "
    "ordre, ordre de fabrication, commande, orden, orden de trabajo, orden de fabricacion, orden "
    "de produccion, ot, pedido, trabajo | sales order, so, po, lot, batch, ticket, task name, "
    "reference, tache, tarea"
)
_MACHINE = "machine id, machine name, work center, work centre"
_ERP_MACHINE = (
    "workstation, wc, work ctr, workcntr, equipment, asset, maschine, arbeitsplatz, anlage, poste, "
    "poste de travail, poste de charge, centre de charge, ressource, maquina, centro de trabajo, "
    "puesto de trabajo, recurso | station, cell, production line"
)
_TOOL = "werkzeug, werkzeuge, outil, outils, outillage, moule, herramienta, herramientas, molde"
_START = "start time, start date, starts, begin, from"
_END = "end time, end date, ends, finish, until, to"
_OTHER_START = "beginn, von, anfang, debut, de, inicio, desde, down from, from date, from time"
_OTHER_END = "ende, bis, fin, a, hasta, stop, till, down until, to date, to time"
_RESOURCE = (
    "resources, machine, machines, tool, machine or tool, machine tool, resource id | | "
    f"{_MACHINE}, {_TOOL}, {_ERP_MACHINE}, line, press"
)
_STEP = "op, op no, operation no, operation number, step"
_SETUP = (
    "rustzeit, rusten, reglage, temps de reglage, preparation, preparacion, tiempo de preparacion"
)
_QUANTITY = "qty, menge, anzahl, quantite, qte, cantidad"

_RATE = "run rate, production rate, pph, uph, cadence, cadencia"
_CYCLE = (
    "cycle, ct, piece time, unit time, takt, takt time, zykluszeit, taktzeit, stuckzeit, te, temps "
    "de cycle, temps unitaire, tiempo de ciclo, tiempo unitario"
)
_PER_CYCLE = (
    "cavity, cavities, cav, cavs, no of cavities, number of cavities, impressions, pieces per "
    "cycle, parts per cycle, pcs per cycle, pcs cycle, parts per shot, pieces per load, parts per "
    "load, pcs per load, number up, kavitaten, kavitat, nester, fachzahl, empreintes, cavidades"
)
_EFFICIENCY = (
    "eff, oee, speed factor, efficiency factor, time efficiency, leistungsgrad, zeitgrad, "
    "effizienz, efficacite, rendement, eficiencia, rendimiento"
)
_GROUP = (
    "machine group, machine type, resource group, resource grp, resource type, "
    "work center group, maschinentyp, "
    "maschinengruppe, type de machine, tipo de maquina, grupo de maquinas"
)
# Headers that say which kind of thing a column holds, but claim no meaning by themselves.
PRODUCTS = (
    "product, item, part, article, sku, material, model, routing, route, artikel, teil, produkt, "
    "sachnummer, artikelnummer, artikelnr, materialnummer, teilenummer, produit, reference, piece, "
    "producto, articulo, referencia, pieza, articolo, prodotto"
)
ORDER_LINES = (
    "pos, position, line, order line, line item, posnr, zeile, ligne, posicion, linea, riga"
)
LOADS = "batch size, batch qty, batch quantity, load size, load qty, chargengrosse, taille de lot"

COLUMNS = {
    "jobs": {
        "job": f"{_JOB} | id, order, task, name | {_ERP_JOB}",
        "duration": "processing time, process time, proc time, run time, processing, "
        "production time, work time, job duration | time, work, p, pj, hours, "
        "minutes | machine time, "
        "machine hours, prod hours, production hours, machining time, operation time, op time, "
        "run, hrs, dauer, laufzeit, "
        "bearbeitungszeit, maschinenzeit, duree, temps, temps d usinage, temps operatoire, "
        "duracion, tiempo, tiempo de proceso | labor hours, labour hours, zeit, stunden, heures, "
        "horas, minuten, minutos, seconds | length",
        "ready": "ready time, ready date, ready at, release, release time, release date, "
        "earliest start, available from | available, arrival, arrival time, r, "
        "rj | available date, "
        "material available, material date, earliest start date, not before, arrival date, "
        "freigabe, freigabedatum, fruhester start, disponible, date de disponibilite, "
        "debut au plus tot, fecha de disponibilidad, fecha de liberacion",
        "due": "due date, due time, due at, due by | delivery date, need date, d, "
        "dj | required date, "
        "date required, date due, required by, need by, need by date, needed by, req date, "
        "reqd date, promise date, promised date, promised, ship date, ship by, shipping date, "
        "liefertermin, lieferdatum, termin, endtermin, falligkeit, fallig, falligkeitsdatum, "
        "echeance, date d echeance, date de livraison, delai, date de besoin, fecha de entrega, "
        "fecha limite, vencimiento, fecha de vencimiento, fecha requerida, entrega | "
        "basic finish date, basic finish, basic fin date, eckendtermin, requested date, "
        "request date, requested delivery date, want date, commit date, target date, delivery, "
        "finish by, complete by, wunschtermin, livraison",
        "weight": "tardiness weight, priority weight, late weight, job weight | penalty, w, wj | "
        "gewichtung, ponderation, ponderacion",
        "family": "setup family, product family, setup group, job family | group | "
        "changeover group, setup class, part family, familie, rustgruppe, rustfamilie, famille, "
        "familia",
        "tools": "tool, tooling, tool id, required tools, tools needed | mould, moulds, mold, "
        f"molds, die, dies, fixture | {_TOOL}",
        "machines": f"machine, eligible machines, allowed machines, {_MACHINE} | resource, "
        "press | presses, "
        f"maschinen, maquinas, {_ERP_MACHINE} | {_GROUP}",
        "operation": f"{_STEP} | | oper, oper act, opr, opr seq, op seq, oper seq, operation seq, "
        "operation sequence, routing step, arbeitsgang, vorgang, avo, ag, etape, phase, operacion, "
        "paso, fase | operation name, op name, step name, activity",
        "after": "predecessor, predecessors, depends on, follows | | vorganger, predecesseur, "
        "predecesor",
        "earliness_weight": "early weight, earliness penalty | earliness",
        "resumable": "can pause, pausable, interruptible",
        "product": "",
        "order_line": "",
        "parent": "| | parent job, parent order, parent wo, parent work order, parent mo, "
        "successor, successor job, next assembly, ubergeordneter auftrag, kopfauftrag, of parent, "
        "orden padre",
        "quantity": f"| | {_QUANTITY}, order qty, order quantity, qty ordered, ordered qty, "
        "pieces, "
        "pcs, auftragsmenge, sollmenge, stuckzahl, stuck, piezas | ordered, required qty, qty "
        f"required, qty to produce, quantity to produce, target qty, run qty, qte a produire, "
        f"quantite a produire, cantidad a producir | lot size, losgrosse, {LOADS}",
        "done": "| | gutmenge, istmenge, ruckmeldemenge, yield",
        "remaining": "| | restmenge, offene menge, reliquat, reste a faire, reste a produire",
        "percent_done": "| | progress, fortschritt, fertigstellungsgrad, avancement, avance",
        "time_done": "| | istzeit, iststunden, temps passe",
        "time_left": "| | restzeit, restlaufzeit, reststunden",
        "actual_start": "| | actual start date, actual start time, started at, started on, start "
        "actual, iststart, istbeginn, debut reel, inicio real",
        "actual_end": "| | actual end date, actual end time, actual finish, actual finish date, "
        "finished at, finished on, completed at, completed on, end actual, istende, fin reelle, "
        "fin real",
        "cycle_time": f"| | {_CYCLE}",
        "per_cycle": f"| | {_PER_CYCLE}",
        "base_quantity": "| | base qty, basis qty, per qty, basismenge, quantite de base, cantidad "
        "base",
        "rate": f"| | {_RATE}",
        "efficiency": f"| | {_EFFICIENCY}",
        "time_of_step": "",
        "time_on_machine": "",
        "wait_before": "| | queue, queue time",
        "setup": f"| | setup time, set hours, changeover, changeover time, make ready, tr, "
        f"{_SETUP}",
        "wait_after": "| | wait, wait time, waiting time, drying time, dry time, cure time, "
        "curing time, cooling time, move, move time, transport time, transportzeit, liegezeit, "
        "wartezeit, attente, "
        "temps d attente, espera, tiempo de espera",
        "max_wait": "| | maximum wait, max wait time, maximum wait time, max waiting time, longest "
        "wait, max queue time, max hold time, pot life, max wartezeit, maximale wartezeit, max "
        "liegezeit, attente max, attente maximale, espera maxima",
        "lots": "| | transfer lots, sublots, number of lots",
        "transfer_quantity": "| | transfer qty, transfer batch, transfer batch size, transfer lot, "
        "transfer lot size, send ahead qty, send ahead quantity, overlap qty, overlap quantity, "
        "weitergabemenge, mindestweitergabemenge, lot de transfert, lote de transferencia",
        "size": "| | oven space, space, load units, slots, trays, racks, platzbedarf",
        "material": "| | raw material, component, rohstoff, matiere, materia prima",
        "consumes": "| | usage, consumption, material usage, material qty, material quantity, "
        "material needed, material required, component qty, verbrauch, materialbedarf, bedarf, "
        "consommation, consumo",
        "latest_end": "| | hard deadline, hard due date, must end by, must finish by, drop dead "
        "date",
        "fixed_start": "| | pinned start, firm start, locked start, frozen start, fixed start "
        "date, fixed start time, fixer start, debut impose, inicio fijo",
        "priority": "| | prio, urgency, prioritat, priorite, prioridad | rush, urgent, hot, "
        "expedite",
        "status": "| | operation status, op status, order status, job status, wo status, "
        "system status, statut, etat, estado, estatus | state, completed, complete, "
        "finished, closed, cancelled, canceled, erledigt",
    },
    "machines": {
        "machine": f"machines, {_MACHINE} | id, name, resource, press, line | {_ERP_MACHINE}",
        "initial_family": "current family, start family, initial setup, current setup | family",
        "count": f"| | quantity, copies, number of machines, no of machines, nombre, {_QUANTITY}",
        "setup_tools": "| | setup tool, setup crew, setter, setters, changeover crew, einrichter",
        "group": f"{_GROUP} | | type, category, class, gruppe, typ, groupe, grupo, tipo",
        "efficiency": f"| | {_EFFICIENCY}",
        "rate": f"| | {_RATE}",
        "in_service": "| | active, enabled, operational, in use, status, state, aktiv, in betrieb, "
        "en service, actif, activa, activo, en servicio, statut, estado",
        "out_of_service": "| | inactive, down, blocked, gesperrt, hors service, fuera de servicio",
        "load_capacity": "| | batch capacity, oven capacity, max load, load size, batch size, "
        "chargengrosse, capacite de charge, capacidad de carga",
        "available_from": "| | available at, free from, busy until, verfugbar ab, frei ab, "
        "disponible a partir de, disponible desde",
    },
    "tools": {
        "tool": f"tools, tool id, tool name | id, name, mould, mold, die, fixture | {_TOOL}",
        "copies": "quantity, qty, count, number of copies | number, capacity, units | "
        "menge, anzahl, quantite, cantidad, on hand",
        "per_cycle": f"| | {_PER_CYCLE}",
        "cycle_time": f"| | {_CYCLE}",
        "rate": f"| | {_RATE}",
        "product": "",
    },
    "materials": {
        "material": "materials, material id, material no | id, name, item, component, raw material "
        "| rohstoff, artikel, matiere, article, materia prima",
        "amount": f"| quantity, stock, on hand, in stock | {_QUANTITY}, qty on hand, bestand",
        "available": "available from, available at, arrival, arrival date | date, delivery date, "
        "eta | verfugbar ab, liefertermin, datum, disponible, fecha",
        "lead_time": "| | lieferzeit, wiederbeschaffungszeit, delai, plazo de entrega",
    },
    "setups": {
        "from": "from family, previous, previous family | | von, de, desde, before, prev, old",
        "to": "to family, next, next family | | nach, zu, a, vers, hasta, after, new",
        "duration": "setup, setup time, changeover, changeover time | time, minutes, hours | "
        f"dauer, duree, duracion, temps, tiempo, {_SETUP}",
        "machine": f"machines, {_MACHINE} | | resource, press, line, {_ERP_MACHINE}",
    },
    "downtime": {
        "resource": _RESOURCE,
        "start": f"{_START} | date, day | {_OTHER_START} | datum, fecha",
        "end": f"{_END} | | {_OTHER_END}",
        "duration": "| | hours, minutes, dauer, duree, duracion",
    },
    "shifts": {
        "resource": _RESOURCE,
        "days": "day, weekdays, weekday | | work days, working days, tage, wochentage, jours, dias",
        "date": "| | dates, on date, datum, fecha",
        "start": f"{_START}, shift start | | {_OTHER_START}",
        "end": f"{_END}, shift end | | {_OTHER_END}",
    },
    "settings": {"setting": "settings, name, key, option, parameter", "value": "values"},
    "columns": {"header": "column, heading", "meaning": "means, field, use as", "table": ""},
    "plan": {
        "job": f"{_JOB} | id, order",
        "operation": _STEP,
        "operation_name": "op name",
        "tools": "tool",
        "machine": f"{_MACHINE} | resource",
        "setup_start": "setup begin, setup starts",
        "start": _START,
        "end": _END,
        "pinned": "",
        **dict.fromkeys(("family", "after_family", "frozen", "pauses"), ""),
    },
}
# What an order's own row says for all its operations.
_OF_ORDERS = (
    "job ready due weight family after earliness_weight resumable quantity latest_end tools "
    "priority status product order_line parent done remaining per_cycle actual_end size"
)
COLUMNS["orders"] = {name: COLUMNS["jobs"][name] for name in _OF_ORDERS.split()}
COLUMNS["products"] = COLUMNS["jobs"]
REQUIRED = {
    "jobs": ("job", "duration"),
    "orders": ("job",),
    "machines": ("machine",),
    "tools": ("tool",),
    "materials": ("material",),
    "setups": ("from", "to", "duration"),
    "downtime": ("start",),
    "shifts": ("days", "start", "end"),
    "settings": ("setting", "value"),
    "columns": ("header", "meaning"),
    "plan": ("job", "machine", "start", "end"),
}
# In a table of work, these have their meaning only if there is an oven, or a table of materials.
CONDITIONAL = ("size", "material", "consumes")
# Any of these says how long work takes, and so does for a `duration`.
TIMED = frozenset(
    {"duration", "cycle_time", "rate", "time_left", "time_of_step", "time_on_machine"}
)
SPANS = (
    *("duration", "cycle_time", *(each.key for each in OPERATION_TIMES if each.is_span)),
    *("wait_before", "time_done", "time_left", "time_of_step", "time_on_machine", "lead_time"),
)
MOMENTS = (
    *("ready", "due", "latest_end", "fixed_start", "start", "end", "setup_start"),
    *("available_from", "actual_start", "actual_end", "available"),
)

_WORD = re.compile(r"[^\W_]+")
_ACCENT = re.compile("[\u0300-\u036f]")
_LONGEST_HEADER = 100


def folded(text: Any) -> str:
    """Return text without its case and accents."""
    text = str(text)[:_LONGEST_HEADER].casefold()
    return text if text.isascii() else _ACCENT.sub("", unicodedata.normalize("NFKD", text))


def words_of(text: Any) -> list[str]:
    return _WORD.findall(folded(text))


def squeezed(text: Any) -> str:
    """Return text without its case, accents, spaces and punctuation."""
    return "".join(words_of(text))


def word_set(listed: str) -> frozenset[str]:
    return frozenset(map(squeezed, listed.split(",")))
