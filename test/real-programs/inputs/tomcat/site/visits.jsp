<%@ page contentType="text/plain; charset=UTF-8" %>
<% Integer visits = (Integer) session.getAttribute("visits"); session.setAttribute("visits", visits == null ? 1 : visits + 1); %>
Grüße, ${param.name}: visit ${sessionScope.visits}, squares ${[1, 2, 3].stream().map(x -> x * x).toList()}
