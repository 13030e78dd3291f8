/* The chip's own time, which runs ahead of the simulation's until Python next books it. */
#include "soc.h"

enum { ALARMS_BETWEEN_BOOKINGS = 100000 }; /* Python sees Ctrl-C only when it is called */

void update_due(Soc *soc) { soc->host.due = earlier(soc->draw.book_by, soc->first_alarm ? soc->first_alarm->tick : NEVER); }

void set_alarm(Soc *soc, Alarm *alarm, int64_t tick, Action *action, Peripheral *owner) {
    Alarm **link = &soc->first_alarm;
    if (alarm->action) {
        while (*link != alarm) link = &(*link)->later;
        *link = alarm->later, alarm->action = NULL;
    }
    if (tick < NEVER) {
        for (link = &soc->first_alarm; *link && (*link)->tick <= tick;) link = &(*link)->later;
        *alarm = (Alarm){tick, *link, action, owner};
        *link = alarm;
    }
    update_due(soc);
}

static void count_work(Soc *soc) {
    if (++soc->work < ALARMS_BETWEEN_BOOKINGS) return;
    if (soc->host.now == soc->work_began) finding(soc, true, "no-time-passes:its peripherals trigger one another without end");
    ask(soc, ASK_NOTHING, 0, 0);
    soc->work = 0, soc->work_began = soc->host.now;
}

void soc_advance(Soc *soc, int64_t until) {
    Host *host = &soc->host;
    while (host->due <= until && !host->halt) {
        Alarm *alarm = soc->first_alarm;
        host->now = later(host->now, host->due);
        if (alarm && alarm->tick < soc->draw.book_by) {
            Action *action = alarm->action;
            set_alarm(soc, alarm, NEVER, NULL, NULL);
            soc->cpu->changes++;
            action(alarm->owner);
            count_work(soc);
        } else {
            ask(soc, ASK_NOTHING, 0, 0);
        }
    }
    if (!host->halt) host->now = later(host->now, until);
}

/* The core waits. What it waited for happens only if the power lasted. */
void stall(Soc *soc, int64_t ticks) {
    soc_advance(soc, soc->host.now + ticks);
    ask(soc, ASK_NOTHING, 0, 0);
}
